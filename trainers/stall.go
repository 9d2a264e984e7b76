package trainers

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/archive"
)

// A stallWatch ends a run without a budget whose tolerance is out of reach, for
// instance below rounding error. Whenever the number of steps has doubled, the
// gradient must have fallen since the doubling before.
type stallWatch struct {
	tolerance float64
	patience  int64   // steps before the first verdict
	sum       float64 // of ‖g‖² since the steps last doubled
	before    float64 // its mean over the doubling before
}

func (w *stallWatch) observe(s Step) error {
	w.sum += floats.Dot(s.Gradient, s.Gradient)
	if s.Number&(s.Number-1) != 0 {
		return nil
	}
	mean := w.sum / math.Ceil(float64(s.Number)/2)
	if s.Number > w.patience && mean >= w.before {
		return fmt.Errorf("the squared gradient norm has stayed near %.2g for %d steps, so the tolerance %g is out of "+
			"reach; raise it, lower the optimizer's Rate, or give Config.Budget", mean, s.Number/2, w.tolerance)
	}
	w.sum, w.before = 0, mean
	return nil
}

func (w *stallWatch) sync(a *archive.Archive) {
	a.Float("stall.sum", &w.sum)
	a.Float("stall.before", &w.before)
}
