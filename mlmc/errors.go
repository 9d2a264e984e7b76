package mlmc

import (
	"errors"
	"fmt"
)

// ErrBudget says that the budget cannot pay for the next estimate. It is how a
// run normally ends.
var ErrBudget = errors.New("the budget of samples is spent")

// A NonFiniteError reports a gradient or loss that is NaN or infinite.
type NonFiniteError struct {
	Step  int64   // the number of steps that went well before
	Level int     // the level of the draw at fault, or −1 if only a sum overflowed
	Value float64 // the bad value
}

// Error names the step, the level and the cure.
func (e *NonFiniteError) Error() string {
	where := fmt.Sprintf("step %d", e.Step+1)
	if e.Level >= 0 {
		where += fmt.Sprintf(", level %d", e.Level)
	}
	cure := "training has diverged; lower the optimizer's Rate, or set Config.Clip"
	if e.Step == 0 {
		cure = "the problem overflows at its starting point; rescale the data or check its settings"
	}
	return fmt.Sprintf("the gradient or loss is %v at %s: %s", e.Value, where, cure)
}

// firstNonFinite returns the first value of v that is NaN or infinite.
func firstNonFinite(v ...float64) (float64, bool) {
	for _, value := range v {
		if value*0 != 0 {
			return value, true
		}
	}
	return 0, false
}
