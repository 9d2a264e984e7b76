package ops

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/internal/tape"
)

// Lookup replaces each id with that row of weights, which must be a parameter of
// vocabulary × size. The result has one more axis than ids. No gradient passes to
// the ids. The name is for error messages.
func Lookup(name string, ids, weights *gorgonia.Node) (*gorgonia.Node, error) {
	t := &tape.Table{Name: name, Vocabulary: weights.Shape()[0], Size: weights.Shape()[1]}
	op := &Op{
		Table:       t,
		LastRowAxis: ids.Dims() - 1,
		Record:      func(r *tape.Recorder, in []*tape.Value) *tape.Value { return r.Lookup(t, in[0], in[1]) },
		diff: func(in gorgonia.Nodes, _, grad *gorgonia.Node) (gorgonia.Nodes, error) {
			var c Chain
			return c.Results(nil, c.adjoint("LookupGradient", in[1], func(r *tape.Recorder, in []*tape.Value) *tape.Value {
				return r.LookupBack(t, in[0], in[1], in[2])
			}, in[0], in[1], grad))
		},
	}
	return op.apply(fmt.Sprintf("Lookup{%s}", name), append(ids.Shape(), t.Size), ids, weights)
}
