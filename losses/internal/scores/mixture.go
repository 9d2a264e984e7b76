package scores

import (
	"math"
	"slices"
)

// Narrowest is the usual least standard deviation of a mixture's component. It keeps the
// likelihood bounded when the target has few values.
const Narrowest = 0.02

// A Mixture reads a network's outputs as a mixture of normal components (Bishop 1994), within each
// of which the coordinates are independent. A component has one output for the logit of its weight,
// and two for each coordinate: the mean, and the logarithm of the standard deviation less its floor.
// With no coordinates, a mixture is a classifier.
type Mixture struct {
	// Floors holds the least standard deviation of each coordinate.
	Floors []float64
}

// Width returns the number of outputs for one component.
func (m Mixture) Width() int { return 1 + 2*len(m.Floors) }

// Loss returns the negative log-likelihood that a point is x and belongs to one of the components
// from first up to last. It writes the derivatives to grad.
func (m Mixture) Loss(grad, outputs, x []float64, first, last int) float64 {
	width := m.Width()
	topPrior, topJoint := math.Inf(-1), math.Inf(-1)
	for k := first * width; k < last*width; k += width {
		grad[k] = outputs[k]
		for j, floor := range m.Floors {
			at := k + 1 + 2*j
			spread := math.Exp(outputs[at+1])
			sigma := floor + spread
			z := (x[j] - outputs[at]) / sigma
			grad[k], grad[at], grad[at+1] = grad[k]-z*z/2-math.Log(sigma), -z/sigma, (1-z*z)*spread/sigma
		}
		topJoint = max(topJoint, grad[k])
	}
	clear(grad[:first*width])
	clear(grad[last*width:])
	var priors, joints float64
	for k := first * width; k < last*width; k += width {
		grad[k] = math.Exp(grad[k] - topJoint)
		joints += grad[k]
	}
	for k := 0; k < len(outputs); k += width {
		topPrior = max(topPrior, outputs[k])
	}
	for k := 0; k < len(outputs); k += width {
		priors += math.Exp(outputs[k] - topPrior)
	}
	for k := 0; k < len(outputs); k += width {
		posterior := grad[k] / joints
		grad[k] = math.Exp(outputs[k]-topPrior)/priors - posterior
		for at := k + 1; at < k+width; at++ {
			grad[at] *= posterior
		}
	}
	return topPrior - topJoint + math.Log(priors/joints) + float64(len(m.Floors))*math.Log(2*math.Pi)/2
}

// Decode turns one row's outputs into weights, means and standard deviations, in place.
func (m Mixture) Decode(outputs []float64) {
	top, total := math.Inf(-1), 0.0
	for c := range slices.Chunk(outputs, m.Width()) {
		top = max(top, c[0])
	}
	for c := range slices.Chunk(outputs, m.Width()) {
		c[0] = math.Exp(c[0] - top)
		total += c[0]
	}
	for c := range slices.Chunk(outputs, m.Width()) {
		c[0] /= total
		for j, floor := range m.Floors {
			c[2+2*j] = floor + math.Exp(c[2+2*j])
		}
	}
}
