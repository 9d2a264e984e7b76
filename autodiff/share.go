package autodiff

import (
	"slices"

	"gorgonia.org/gorgonia"
)

// Shared returns f as a layer that can be applied several times with the same
// parameters, as the step of a recurrence is. The first application declares
// them. When a later one asks for a parameter of the same name, it gets that
// parameter, whose gradient is then the sum over all its uses.
//
// Nothing else is shared: it is still an error to use a name twice within one
// application, or both inside f and elsewhere. Each application draws its own
// dropout. Here x may be any node that f accepts.
func (b *Builder) Shared(f Func) func(x *gorgonia.Node) (*gorgonia.Node, error) {
	if f == nil {
		fail("the function given to Shared is nil")
	}
	outer, params := b.scope, make(map[string]*gorgonia.Node)
	return func(x *gorgonia.Node) (*gorgonia.Node, error) {
		defer func(caller *scope) { b.scope = caller }(b.scope)
		b.scope = &scope{outer: outer, params: params, asked: make(map[string]bool)}
		return f(b, x)
	}
}

// A scope is a call in which each parameter may be asked for once: that of the
// network's function, or one application of a shared layer.
type scope struct {
	outer  *scope                    // where the shared layer was made, or nil
	params map[string]*gorgonia.Node // those of all the layer's applications
	asked  map[string]bool
}

func newScope() *scope {
	return &scope{params: make(map[string]*gorgonia.Node), asked: make(map[string]bool)}
}

// param returns the parameter of a name. It calls declare if neither this scope
// nor one around it has the parameter yet.
func (s *scope) param(name string, shape []int, declare func() *gorgonia.Node) *gorgonia.Node {
	if s == nil {
		return declare()
	}
	if s.asked[name] {
		fail("two parameters are named %q: rename one, or, to use a layer's weights several times, make the layer with b.Shared", name)
	}
	s.asked[name] = true
	if s.params[name] == nil {
		s.params[name] = s.outer.param(name, shape, declare)
	}
	if first := s.params[name].Shape(); !slices.Equal(first, shape) {
		fail("shared parameter %q has shape %v, but is now asked for with shape %v: apply a shared layer to inputs of one width",
			name, []int(first), shape)
	}
	return s.params[name]
}
