package trainers

import (
	"math"

	"github.com/nestgrad/nestgrad/mlmc"
)

// referenceLoss returns the mean loss of a few fixed draws at the current parameters, or
// 0 if it has none. It tells apart problems that a fingerprint cannot, such as a
// user's function before and after an edit.
func (r *run) referenceLoss() (loss float64) {
	defer func() {
		if recover() != nil || nonFinite(loss) { // the next step will report it
			loss = 0
		}
	}()
	draws := make([]mlmc.Draw, 4)
	for i := range draws {
		draws[i] = mlmc.Draw{Key: mlmc.Key(i).Child(keyOfReference), Weight: 1 / float64(len(draws))}
		if sum, ok := r.problem.(mlmc.FiniteSum); ok {
			draws[i].Term = i * sum.Terms() / len(draws)
		}
	}
	o := r.problem
	if forker, ok := o.(mlmc.Forker); ok {
		var err error
		if o, err = forker.Fork(); err != nil {
			return 0
		}
	}
	loss, err := o.Sample(nil, r.x, draws)
	if err != nil {
		return 0
	}
	return loss
}

// keyOfReference is a branch of the keys that training does not use.
const keyOfReference = 0x70726f6265

// differsFrom reports whether a stored reference loss is further from this run's than
// another processor's rounding could take it.
func (r *run) differsFrom(stored float64) bool {
	return math.Abs(r.referenceLoss()-stored) > 1e-3*math.Abs(stored)+1e-6*mlmc.HintsOf(r.problem).Scale
}
