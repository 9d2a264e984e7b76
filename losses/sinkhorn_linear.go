package losses

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// linearSinkhorn is Sinkhorn DRO for a linear network and the squared loss. The
// inner expectation is then a Gaussian integral:
//
//	F = MSE/s − (λ/2)·ln s,  s = 1 − 2σ²‖w‖²/λ,
//
// and F is infinite for s ≤ 0. The gradients are sampled all the same. The closed
// form serves to report the objective, and to keep training where it is finite.
type linearSinkhorn struct {
	*sinkhorn
	constant float64 // the scaled objective of w = 0
	mostLoad float64 // the bound on 1 − s
}

func newLinearSinkhorn(p *sinkhorn) *linearSinkhorn {
	l := &linearSinkhorn{sinkhorn: p, constant: floats.Dot(p.targets, p.targets) / float64(len(p.targets))}
	var signal float64 // the features' variances in units of their noise
	for j, v := range p.variance {
		signal += v * math.Pow(p.inverse[j]/p.noise[j], 2)
	}
	// The minimum obeys both bounds, with V the constant model's loss. The first
	// follows from dF/dt = 0 along t·w, and the second from F(w) ≤ F(0) = V.
	v := l.constant
	if v > 0 {
		l.mostLoad = min(v/(v+2*p.lambda), 4*signal*p.lambda/v, 1-1e-9)
	}
	return l
}

// load returns 1 − s.
func (l *linearSinkhorn) load(x []float64) float64 {
	var variance float64
	for j, sigma := range l.noise {
		variance += sigma * x[j] * sigma * x[j]
	}
	return 2 * variance / l.lambda
}

// Objective returns F(x).
func (l *linearSinkhorn) Objective(x []float64) (float64, bool) {
	if l.checkParams(x) != nil {
		return 0, false
	}
	load, width := l.load(x), len(l.noise)
	if load >= 1 {
		return math.Inf(1), true
	}
	var squares float64
	row := make([]float64, width)
	for i, y := range l.targets {
		l.row(row, i)
		residual := floats.Dot(row, x[:width]) + floats.Sum(x[width:]) - y
		squares += residual * residual
	}
	mse := squares / float64(len(l.targets))
	return l.unit * (mse/(1-load) - l.lambda/2*math.Log1p(-load)), true
}

// Project shortens the weights to a ball that is known to hold the minimum. A
// finite sample hardly notices that F is infinite for s ≤ 0, so without this,
// training could walk there.
func (l *linearSinkhorn) Project(x []float64) error {
	if err := l.checkParams(x); err != nil {
		return err
	}
	if load := l.load(x); load > l.mostLoad {
		floats.Scale(math.Sqrt(l.mostLoad/load), x[:len(l.noise)])
	}
	return nil
}

// Review warns of a fit that is worse than a constant.
func (l *linearSinkhorn) Review(x []float64) []string {
	value, _ := l.Objective(x)
	constant := l.unit * l.constant
	if l.constant == 0 || value <= 1.01*constant {
		return nil
	}
	return []string{fmt.Sprintf("the objective, %.4g, is above the %.4g of a constant prediction: lambda is too small for "+
		"the levels that were drawn, or the rate too high; raise lambda or the top level, or lower the rate", value, constant)}
}
