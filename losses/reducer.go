package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/losses/internal/scores"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A Reducer is the outer function of a nested objective, which goes into [CSO].F. Each inner sample has an
// outcome: the network's output, or what [CSO].Outcome makes of that output. The reducer turns the outcomes of
// many inner samples into one loss. It is [OfMean], [OfMeanGraph], [SquaredError], [LogMeanExp] or any [Risk].
type Reducer interface {
	// start returns the reducer at work for one goroutine, on outcomes of the
	// given width and an outer sample of the given length.
	start(width, outers int) (reducers.Reducer, error)
	// rates are what theory says of the levels.
	rates() mlmc.Rates
}

// isLinear reports whether a reducer says that it is linear in the outcomes. Its mean is
// then the same for any number of them, so no level has a bias.
func isLinear(r Reducer) bool {
	_, ok := r.(interface{ linear() })
	return ok
}

// checkScalar verifies that a reducer gets one outcome for a sample.
func checkScalar(name string, width int) error {
	if width != 1 {
		return fmt.Errorf("%s needs one outcome for each inner sample, and the network gives %d; "+
			"give it one output, or add an Outcome function", name, width)
	}
	return nil
}

// smoothOfMean are the rates of a function of a mean whose second derivative is
// Lipschitz (Goda and Kitade, theorem 2).
var smoothOfMean = mlmc.Rates{Bias: 1, Variance: 2, Cost: 1}

// OfMean is the reducer f(mean of the outcomes, outer sample), with f in Go. It
// returns f and writes its derivative with respect to mean to grad, which
// arrives zeroed. It may be called from several goroutines at once.
type OfMean func(grad, mean, outer []float64) float64

func (OfMean) rates() mlmc.Rates { return smoothOfMean }

func (f OfMean) start(width, _ int) (reducers.Reducer, error) {
	if f == nil {
		return nil, errors.New("the function in OfMean is nil")
	}
	return reducers.OfMean(width, func(grad, mean, outer []float64) (float64, error) { return f(grad, mean, outer), nil }), nil
}

// OfMeanGraph is [OfMean] with f as a gorgonia graph, which gorgonia
// differentiates. Each row of mean and of outer belongs to one draw, and f gives
// one value for each row. It has no parameters. Without an outer sample, outer
// is nil.
type OfMeanGraph func(b *autodiff.Builder, mean, outer *gorgonia.Node) (*gorgonia.Node, error)

func (OfMeanGraph) rates() mlmc.Rates { return smoothOfMean }

func (f OfMeanGraph) start(width, outers int) (reducers.Reducer, error) {
	if f == nil {
		return nil, errors.New("the function in OfMeanGraph is nil")
	}
	g, err := scores.Compile(f, width, outers)
	if err != nil {
		return nil, fmt.Errorf("the outer function: %w", err)
	}
	value := make([]float64, 1)
	return reducers.OfMean(width, func(grad, mean, outer []float64) (float64, error) {
		err := g.Rows(value, grad, mean, outer)
		return value[0], err
	}), nil
}

// LogMeanExp is the reducer
//
//	λ·ln(mean of exp(v/λ))
//
// of scalar outcomes v: a soft maximum, which is their mean for a large λ and
// their greatest for a small one. With a negative λ it is a soft minimum: for λ = −1
// and v = −ln w it is −ln(mean of w), the loss of an importance-weighted bound. It
// neither overflows nor underflows. An outcome for which v/λ is −Inf is masked: it
// adds 0 to the mean, and gets no gradient.
type LogMeanExp struct {
	Lambda float64 // λ, of either sign; the default is 1
}

// The exponential has no bounded derivatives, so b = 1 is all that is known (Hu
// et al., section 4.1).
func (LogMeanExp) rates() mlmc.Rates { return mlmc.Rates{Bias: 1, Variance: 1, Cost: 1} }

func (f LogMeanExp) start(width, _ int) (reducers.Reducer, error) {
	lambda := cmp.Or(f.Lambda, 1)
	return reducers.LogMeanExp(lambda), cmp.Or(checkPositive(setting{"the size of lambda", math.Abs(lambda)}), checkScalar("LogMeanExp", width))
}

// SquaredError is the reducer (u − mean of v)², for scalar outcomes v, where u
// is the first value of the outer sample. Beside the multilevel schemes it
// supports [mlmc.Squared], in the form that Correction selects.
type SquaredError struct {
	Correction Correction
}

// A Correction is one of the three unbiased gradients of a squared error in
// section 3 of Goda and Kitade. At equal cost each has no less variance than the
// one listed before it (their theorem 3). With residuals r = u − mean:
type Correction int

const (
	// SubtractVariance is their third. It differentiates r² − s²/M, where s² is the
	// variance of the M outcomes.
	SubtractVariance Correction = iota
	// BothHalves is their second. It differentiates r_a·r_b, the product of the two
	// halves' residuals.
	BothHalves
	// OneHalf is their first: 2·r_a·∇r_b.
	OneHalf
)

func (SquaredError) rates() mlmc.Rates { return smoothOfMean }

func (f SquaredError) start(width, outers int) (reducers.Reducer, error) {
	var err error
	if outers < 1 {
		err = errors.New("SquaredError needs an outer sample, whose first value is the observation")
	} else if f.Correction < SubtractVariance || f.Correction > OneHalf {
		err = fmt.Errorf("the correction is %d; choose SubtractVariance, BothHalves or OneHalf", f.Correction)
	}
	r := reducers.SquaredError{Halves: f.Correction != SubtractVariance, OneHalf: f.Correction == OneHalf}
	return r, cmp.Or(err, checkScalar("SquaredError", width))
}
