package losses

import (
	"cmp"
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Shortfall is utility-based shortfall risk (Hu et al., section 4.3): the least
// cash t that makes a loss v acceptable,
//
//	SR = inf{t : E ℓ(β·(v − t)) ≤ Level}.
//
// Its gradient is E[ℓ′·∇v] / E[ℓ′], their eq. 18. The paper takes t from a second
// sample. Here one sample serves for both, which halves the cost and makes each
// draw's gradient the derivative of its own value.
//
// For the default ℓ = exp it is (ln E exp(β·v) − ln Level)/β.
type Shortfall struct {
	// Beta is β, the aversion to risk, per unit of loss. The default is 1, or
	// the inverse of a typical loss in a problem that knows one.
	Beta float64
	// Level is the acceptable mean of ℓ. The default is 1.
	Level float64
	// Penalty returns ℓ(u) and ℓ′(u). It must be convex, never fall, and take
	// values on both sides of Level. It may be called from several goroutines.
	Penalty func(u float64) (value, slope float64)
}

func (f Shortfall) settings() (beta, level float64) { return cmp.Or(f.Beta, 1), cmp.Or(f.Level, 1) }

// String names the risk and its settings. A penalty is known by two of its values.
func (f Shortfall) String() string {
	beta, level := f.settings()
	name := fmt.Sprintf("shortfall at beta %v and level %v", beta, level)
	if f.Penalty == nil {
		return name
	}
	below, _ := f.Penalty(-0.7)
	above, _ := f.Penalty(1.7)
	return fmt.Sprintf("%s, penalty %.9g at -0.7 and %.9g at 1.7", name, below, above)
}

func (Shortfall) rates() mlmc.Rates { return tailRates }

func (f Shortfall) forScale(typical float64) Risk {
	f.Beta = cmp.Or(f.Beta, 1/typical)
	return f
}

func (f Shortfall) ofNormal(mean, deviation float64) (float64, bool) {
	beta, level := f.settings()
	return mean + beta*deviation*deviation/2 - math.Log(level)/beta, f.Penalty == nil
}

func (f Shortfall) start(width, _ int) (reducers.Reducer, error) {
	beta, level := f.settings()
	err := cmp.Or(checkPositive(setting{"beta", beta}, setting{"1/beta", 1 / beta}, setting{"the risk level", level}),
		checkScalar("Shortfall", width))
	if err != nil {
		return nil, err
	}
	return reducers.Shortfall(beta, level, f.Penalty)
}
