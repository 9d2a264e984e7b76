package autodiff

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/internal/ops"
)

// A network is traced twice. The axis of a node that grows from one trace to the
// other is the one that holds the rows. Both numbers are prime, so that no
// Reshape can split the rows by luck.
const (
	traceRows = 31
	twinRows  = 37
)

// A graph is a network and its gradient, for a fixed number of rows.
type graph struct {
	builder *Builder // owns x, the parameters and the constants

	output, cotangent *gorgonia.Node
	paramGrads        gorgonia.Nodes
	inputGrad         *gorgonia.Node // or nil

	nodes    gorgonia.Nodes // operands before their users
	forwards int            // how many of the first nodes make the output
}

var gorgoniaMutex sync.Mutex

// lockGorgonia reserves gorgonia's global state, and turns off its rewriting of
// logarithms, which changes or frees nodes that are still in use. substitute
// does those rewrites safely.
func lockGorgonia() (unlock func()) {
	gorgoniaMutex.Lock()
	x := gorgonia.NewScalar(gorgonia.NewGraph(), tensor.Float64)
	wasOn := gorgonia.Must(gorgonia.Neg(gorgonia.Must(gorgonia.Neg(x)))) == x
	gorgonia.UseNonStable()
	return func() {
		if wasOn {
			gorgonia.UseStabilization()
		}
		gorgoniaMutex.Unlock()
	}
}

func (s source) newBuilder(rows int) *Builder {
	prefix := fmt.Sprintf("%d.%d ", s.attempt, rows)
	g := gorgonia.NewGraph()
	indexAhead(g)
	x := gorgonia.NewMatrix(g, s.dtype, gorgonia.WithShape(rows, s.inputs), gorgonia.WithName(prefix+"input"))
	return &Builder{x: x, prefix: prefix, scope: newScope(), constants: make(map[*gorgonia.Node][]float64)}
}

// trace builds the network, copies it with corrections, and differentiates the copy.
func (s source) trace(rows int) (*graph, error) {
	user := s.newBuilder(rows)
	output, err := s.build(user)
	switch {
	case err != nil:
		return nil, explain(err, user.x.Graph())
	case output == nil:
		return nil, errors.New("the network's function returned no node")
	case output.Graph() != user.x.Graph():
		return nil, errors.New("the network's function returned a node of another graph: build the output from x on every call")
	case !isIndexed(output.Graph()):
		return nil, errors.New("the network's function removed a node from the graph: leave it there, since an unused node costs nothing")
	}
	g := &graph{builder: s.newBuilder(rows)}
	if g.output, err = rewrite(g.builder, user, output); err != nil {
		return nil, err
	}
	g.forwards = len(sorted(g.output))
	g.cotangent = g.builder.leaf("cotangent", g.output.Shape())
	if err := g.differentiate(s.inputGradient); err != nil {
		return nil, err
	}
	if s.noParamGradient {
		g.paramGrads = nil
	}
	roots := append(gorgonia.Nodes{g.output}, g.paramGrads...)
	if g.inputGrad != nil {
		roots = append(roots, g.inputGrad)
	}
	g.nodes = sorted(roots...)
	return g, nil
}

func (s source) build(b *Builder) (output *gorgonia.Node, err error) {
	defer catch(&err)
	return s.f(b, b.x)
}

func (g *graph) random() bool {
	return slices.ContainsFunc(g.nodes, func(n *gorgonia.Node) bool {
		op, ok := opOf(n).(*ops.Op)
		return ok && op.Random
	})
}
