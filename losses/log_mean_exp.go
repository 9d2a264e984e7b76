package losses

import (
	"cmp"

	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/mlmc"
)

// LogMeanExp is the reducer
//
//	λ·ln(mean of exp(v/λ))
//
// of scalar outcomes v: a soft maximum, which is their mean for a large λ and
// their greatest for a small one. An outcome of −Inf is masked: it adds 0 to the
// mean, and gets no gradient.
type LogMeanExp struct {
	Lambda float64 // λ; the default is 1
}

// The exponential has no bounded derivatives, so b = 1 is all that is known (Hu
// et al., section 4.1).
func (LogMeanExp) rates() mlmc.Rates { return mlmc.Rates{Bias: 1, Variance: 1, Cost: 1} }

func (f LogMeanExp) start(width, _ int) (reducers.Reducer, error) {
	lambda := cmp.Or(f.Lambda, 1)
	return reducers.LogMeanExp(lambda), cmp.Or(checkPositive(setting{"lambda", lambda}), checkScalar("LogMeanExp", width))
}
