package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/mlmc"
)

// CVaR is conditional value at risk: the mean of the worst share 1 − α of the
// losses v,
//
//	CVaR = min over t of t + E max(v − t, 0)/(1 − α)
//
// (Bhavsar and Prashanth, example 2). A loss at the edge of that share counts in
// part, so it is exact for a sample of any size. It is also the greatest mean
// under weights of at most 1/(1 − α) times the usual ones.
type CVaR struct {
	Alpha float64 // α, above 0 and below 1; the default is 0.95
}

func (f CVaR) alpha() float64 { return cmp.Or(f.Alpha, 0.95) }

// String names the risk and its settings.
func (f CVaR) String() string { return fmt.Sprint("CVaR at ", f.alpha()) }

func (CVaR) rates() mlmc.Rates       { return tailRates }
func (f CVaR) forScale(float64) Risk { return f }

func (f CVaR) ofNormal(mean, deviation float64) (float64, bool) {
	normal := distuv.UnitNormal
	return mean + deviation*normal.Prob(normal.Quantile(f.alpha()))/(1-f.alpha()), true
}

func (f CVaR) start(width, _ int) (reducers.Reducer, error) {
	if alpha := f.alpha(); !(alpha > 0 && alpha < 1) {
		return nil, fmt.Errorf("CVaR.Alpha is %v; it must be above 0 and below 1, such as 0.95 for the worst 5%% of the losses", alpha)
	}
	return reducers.CVaR(1 - f.alpha()), checkScalar("CVaR", width)
}

// Spectral is a spectral risk: a mean of the sorted losses, in which the worst
// share p of them has the weight g(p) in all. With v₁ ≥ … ≥ v_n it is
//
//	Σ (g(i/n) − g((i−1)/n))·v_i.
//
// [CVaR] is the case g(p) = min(1, p/(1 − α)). The default is the exponential
// spectrum, g(p) = (1 − e^(−k·p))/(1 − e^(−k)).
type Spectral struct {
	// Aversion is k. Most of the weight is on the worst share 1/k of the losses.
	// The default is 10.
	Aversion float64
	// Weight is another g. It must be concave, and rise from g(0) = 0 to
	// g(1) = 1. It may be called from several goroutines at once.
	Weight func(p float64) float64
}

func (f Spectral) aversion() float64 { return cmp.Or(f.Aversion, 10) }

func (f Spectral) weight(p float64) float64 {
	if f.Weight != nil {
		return f.Weight(p)
	}
	k := max(f.aversion(), 1e-20) // below it g(p) = p, but k·p may underflow
	return math.Expm1(-k*p) / math.Expm1(-k)
}

// String names the risk and its settings. A Weight is known by some of its values.
func (f Spectral) String() string {
	if f.Weight == nil {
		return fmt.Sprint("spectral at aversion ", f.aversion())
	}
	return fmt.Sprintf("spectral with weights %.9g, %.9g and %.9g on the worst 0.1%%, 10%% and 50%%",
		f.Weight(0.001), f.Weight(0.1), f.Weight(0.5))
}

func (Spectral) rates() mlmc.Rates       { return tailRates }
func (f Spectral) forScale(float64) Risk { return f }

// ofNormal integrates the weight of the losses beyond z, on both sides of 0. The
// pieces are short because g may have kinks.
func (f Spectral) ofNormal(mean, deviation float64) (float64, bool) {
	const pieces, end = 512, 16.0
	normal := distuv.UnitNormal
	beyond := func(z float64) float64 { return f.weight(normal.CDF(-z)) + f.weight(normal.CDF(z)) - 1 }
	var standard float64
	for i := range pieces {
		standard += quad.Fixed(beyond, end*float64(i)/pieces, end*float64(i+1)/pieces, 8, nil, 0)
	}
	return mean + deviation*standard, true
}

func (f Spectral) start(width, _ int) (reducers.Reducer, error) {
	if f.Weight != nil && f.Aversion != 0 {
		return nil, errors.New("a spectral risk has an Aversion or a Weight function; give only one")
	}
	if err := cmp.Or(checkPositive(setting{"the aversion", f.aversion()}), checkScalar("Spectral", width)); err != nil {
		return nil, err
	}
	return reducers.Spectral(f.weight)
}
