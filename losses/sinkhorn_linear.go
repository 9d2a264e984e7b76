package losses

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// closedForm holds what is known of Sinkhorn DRO for a linear network and the
// squared loss. The inner expectation is then a Gaussian integral:
//
//	F = MSE/s − (λ/2)·ln s,  s = 1 − 2σ²‖w‖²/λ,
//
// and F is infinite for s ≤ 0. The gradients are sampled all the same. The closed
// form serves to report the objective, and to keep training where it is finite.
type closedForm struct {
	constant float64 // V, the scaled objective of a constant prediction
	mostLoad float64 // a bound on 1 − s at the minimum
}

func newClosedForm(p *DRO) *closedForm {
	r := p.rows
	v := floats.Dot(r.targets, r.targets) / float64(len(r.targets))
	if v == 0 {
		return &closedForm{}
	}
	var signal float64 // the features' variances in units of their noise
	for j, variance := range r.variance {
		signal += variance * math.Pow(r.inverse[j]/p.noise[j], 2)
	}
	// The first bound follows from dF/dt = 0 along t·w, and the second from
	// F(w) ≤ F(0) = V, each with the Cauchy-Schwarz inequality.
	return &closedForm{v, min(v/(v+2*p.lambda), 4*signal*p.lambda/v, 1-1e-9)}
}

// load returns 1 − s.
func (p *DRO) load(x []float64) float64 {
	var variance float64
	for j, sigma := range p.noise {
		variance += sigma * x[j] * sigma * x[j]
	}
	return 2 * variance / p.lambda
}

// Objective returns F(x) for a linear network and the squared loss, where it has
// a closed form.
func (p *DRO) Objective(x []float64) (float64, bool) {
	if p.linear == nil || p.checkParams(x) != nil {
		return 0, false
	}
	load, width := p.load(x), len(p.noise)
	if load >= 1 {
		return math.Inf(1), true
	}
	var squares float64
	row := make([]float64, width)
	for i, y := range p.rows.targets {
		p.rows.row(row, i)
		residual := floats.Dot(row, x[:width]) + floats.Sum(x[width:]) - y
		squares += residual * residual
	}
	mse := squares / float64(len(p.rows.targets))
	return p.unit * (mse/(1-load) - p.lambda/2*math.Log1p(-load)), true
}

// Project keeps the weights of a linear network under the squared loss in a ball
// that is known to hold the minimum. F is infinite for large weights, but a
// finite sample hardly notices, so training could otherwise walk there. Package
// trainers calls Project after every step.
func (p *DRO) Project(x []float64) error {
	if err := p.checkParams(x); err != nil || p.linear == nil {
		return err
	}
	if load := p.load(x); load > p.linear.mostLoad {
		floats.Scale(math.Sqrt(p.linear.mostLoad/load), x[:len(p.noise)])
	}
	return nil
}

// Review warns of a fit that is known to be worse than a constant.
func (p *DRO) Review(x []float64) []string {
	value, ok := p.Objective(x)
	if !ok || p.linear.constant == 0 || value <= 1.01*p.unit*p.linear.constant {
		return nil
	}
	return []string{fmt.Sprintf("the objective, %.4g, is above the %.4g of a constant prediction: lambda is too small for the "+
		"levels that were drawn, or the rate too high; raise lambda or the top level, or lower the rate", value, p.unit*p.linear.constant)}
}
