package losses

import (
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/mlmc"
)

// sinkhornBall is the reducer λ·ρ + λ·ln(mean of exp(v/λ)). All rows share λ, so
// unlike [KL] it cannot be found within a set. It is trained, as ln(λ/first).
type sinkhornBall struct{ radius, first float64 }

// widestLogLambda bounds ln(λ/first). At a large radius the best fit is a
// constant, for which λ would fall for ever.
const widestLogLambda = 20

func (f sinkhornBall) lambda(own []float64) float64 { return f.first * math.Exp(own[0]) }

func (sinkhornBall) rates() mlmc.Rates { return LogMeanExp{}.rates() }

func (f sinkhornBall) start(width, _ int) (reducer, error) {
	return &trainedLambda{ball: f}, checkScalar("Sinkhorn DRO", width)
}

type trainedLambda struct {
	logMeanExp
	ball  sinkhornBall
	slope float64 // with respect to ln λ
}

func (*trainedLambda) params() int { return 1 }

func (r *trainedLambda) load(own []float64) { r.lambda, r.slope = r.ball.lambda(own), 0 }

func (r *trainedLambda) addGradient(grad []float64, scale float64) { grad[0] += scale * r.slope }

// reduce uses that the value is homogeneous of degree 1 in the losses and λ
// together. So λ·∂ψ/∂λ = ψ − Σ v·∂ψ/∂v, which is λ times what the adversary
// leaves unspent of the radius.
func (r *trainedLambda) reduce(s set, weight float64) (float64, error) {
	value, err := r.logMeanExp.reduce(s, weight)
	value += r.lambda * r.ball.radius
	tilted := s.outcomes[0]
	if len(s.outcomes) > 1 {
		tilted = kernel.Dot(r.weights, s.outcomes) / kernel.Sum(r.weights)
	}
	r.slope += weight * (value - tilted)
	return value, err
}

// scaledLambda returns λ in the scaled loss.
func (p *SinkhornFit) scaledLambda(x []float64) float64 {
	if ball, ok := p.reducer.(sinkhornBall); ok {
		return ball.lambda(x[p.program.Dim():])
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
