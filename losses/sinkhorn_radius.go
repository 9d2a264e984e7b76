package losses

import (
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/mlmc"
)

// sinkhornBall is the reducer λ·ρ + λ·ln(mean of exp(v/λ)). All rows share λ, so
// unlike [KL] it cannot be found within a set. It is trained, as ln(λ/first).
type sinkhornBall struct{ radius, first float64 }

// widestLogLambda bounds ln(λ/first). At a large radius the best fit is a
// constant, for which λ would fall for ever.
const widestLogLambda = 20

func (sinkhornBall) rates() mlmc.Rates { return LogMeanExp{}.rates() }

func (f sinkhornBall) start(width, _ int) (reducers.Reducer, error) {
	return reducers.SharedKL(f.first, f.radius), checkScalar("Sinkhorn DRO", width)
}

// scaledLambda returns λ in the scaled loss.
func (p *SinkhornFit) scaledLambda(x []float64) float64 {
	if p.settings.Radius > 0 {
		return p.lambda * math.Exp(x[p.program.Dim()])
	}
	return p.lambda
}

// reviewRadius warns of a radius that the default levels can hardly express: n
// samples can be no further than ln n from their even weighting.
func (p *SinkhornFit) reviewRadius() []string {
	const largest = 1
	if p.settings.Radius < largest {
		return nil
	}
	return []string{fmt.Sprintf("at a radius of %v the worst case lies in shifts too rare for most draws to see, so the fit may "+
		"miss the minimum; raise the top level and the budget, or keep the radius below %v and raise sigma2", p.settings.Radius, largest)}
}
