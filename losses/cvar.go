package losses

import (
	"cmp"
	"fmt"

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
		return nil, fmt.Errorf("alpha is %v; it must be above 0 and below 1, such as 0.95 for the worst 5%% of the losses", alpha)
	}
	return reducers.CVaR(1 - f.alpha()), checkScalar("CVaR", width)
}
