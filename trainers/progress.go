package trainers

import (
	"fmt"
	"io"
	"time"

	"github.com/schollz/progressbar/v3"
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
