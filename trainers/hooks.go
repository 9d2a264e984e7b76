package trainers

import (
	"fmt"
	"io"
	"math"
	"time"

	"github.com/schollz/progressbar/v3"
	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/archive"
)

// progressBar returns a hook that draws a bar on w, or a spinner if there is no
// budget, and the function that removes it again. A terminal that cannot be
// written to is no reason to stop training, so errors are dropped.
func progressBar(w io.Writer, budget int64) (Hook, func()) {
	if budget == 0 {
		budget = -1
	}
	bar := progressbar.NewOptions64(budget,
		progressbar.OptionSetWriter(w),
		progressbar.OptionSetWidth(24),
		progressbar.OptionSetSpinnerChangeInterval(0),
		progressbar.OptionClearOnFinish(),
	)
	var (
		drawn        time.Time
		losses, seen float64
	)
	hook := func(s Step) error {
		losses, seen = losses+s.Loss, seen+1
		if time.Since(drawn) >= 100*time.Millisecond {
			bar.Describe(fmt.Sprintf("step %-8d loss %-10.4g", s.Number, losses/seen))
			_ = bar.Set64(s.Samples)
			drawn, losses, seen = time.Now(), 0, 0
		}
		return nil
	}
	return hook, func() { _ = bar.Finish() }
}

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
			"reach; raise it, lower the learning rate, or give a budget", mean, s.Number/2, w.tolerance)
	}
	w.sum, w.before = 0, mean
	return nil
}

func (w *stallWatch) sync(a *archive.Archive) {
	a.Float("stall.sum", &w.sum)
	a.Float("stall.before", &w.before)
}
