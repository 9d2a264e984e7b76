package losses

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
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
	signal   float64 // the sum of the features' variances, in units of their noise
}

func newClosedForm(p *SinkhornFit) *closedForm {
	r := p.rows
	f, centre := &closedForm{}, 0.0
	if p.net.HasBias() { // a warm start may have left the targets off centre
		centre = stat.Mean(r.Targets, r.Weights)
	}
	for i, y := range r.Targets {
		f.constant += r.Weight(i) * (y - centre) * (y - centre) / float64(len(r.Targets))
	}
	for j, deviation := range r.Deviation {
		ratio := deviation * r.Inverse[j] / p.noise[j]
		f.signal += ratio * ratio
	}
	return f
}

// mostLoad bounds 1 − s at the minimum for a given λ. The first bound follows from
// dF/dt = 0 along t·w, and the second from F(w) ≤ F(0) = V, each with the
// Cauchy-Schwarz inequality.
func (f *closedForm) mostLoad(lambda float64) float64 {
	v := f.constant
	if v == 0 {
		return 0
	}
	return min(v/(v+2*lambda), 4*f.signal*lambda/v, 1-1e-9)
}

// load returns 1 − s.
func (p *SinkhornFit) load(x []float64) float64 {
	var variance float64
	for j, sigma := range p.noise {
		variance += sigma * x[j] * sigma * x[j]
	}
	return 2 * variance / p.scaledLambda(x)
}

// Objective returns F(x) for a linear network and the squared loss, where it has
// a closed form.
func (p *SinkhornFit) Objective(x []float64) (float64, bool) {
	if p.linear == nil || p.checkParams(x) != nil {
		return 0, false
	}
	load, width := p.load(x), len(p.noise)
	if load >= 1 {
		return math.Inf(1), true
	}
	var squares float64
	row := make([]float64, width)
	for i, y := range p.rows.Targets {
		p.rows.Row(row, i)
		residual := floats.Dot(row, x[:width]) + floats.Sum(x[width:p.program.Dim()]) - y
		squares += p.rows.Weight(i) * residual * residual
	}
	mse, lambda := squares/float64(len(p.rows.Targets)), p.scaledLambda(x)
	return p.unit * (mse/(1-load) - lambda/2*math.Log1p(-load) + lambda*p.settings.Radius), true
}

// Project keeps the weights of a linear network under the squared loss in a ball
// that is known to hold the minimum. F is infinite for large weights, but a
// finite sample hardly notices, so training could otherwise walk there. Package
// trainers calls Project after every step. With a radius, it also keeps λ within
// a factor e²⁰ of its start.
func (p *SinkhornFit) Project(x []float64) error {
	if err := p.checkParams(x); err != nil {
		return err
	}
	if last := len(x) - 1; p.settings.Radius > 0 {
		x[last] = min(max(x[last], -widestLogLambda), widestLogLambda)
	}
	if p.linear == nil {
		return nil
	}
	if load, most := p.load(x), p.linear.mostLoad(p.scaledLambda(x)); load > most {
		floats.Scale(math.Sqrt(most/load), x[:len(p.noise)])
	}
	return nil
}
