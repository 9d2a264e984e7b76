// Package scores compares a network's outputs for one row with that row's target. Each
// function returns the loss, and its derivatives with respect to the outputs.
package scores

import (
	"math"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

// Squared is (p − y)².
func Squared(p, y float64) (loss, slope float64) { return (p - y) * (p - y), 2 * (p - y) }

// Logistic is ln(1 + e^(−y·p)), written so that the exponential cannot overflow.
func Logistic(p, y float64) (loss, slope float64) {
	margin := y * p
	e := math.Exp(-math.Abs(margin))
	if margin < 0 {
		return math.Log1p(e) - margin, -y / (1 + e)
	}
	return math.Log1p(e), -y * e / (1 + e)
}

// CrossEntropy is ln Σ e^logit less the logit of the class with the given index, and writes its
// derivatives to slopes. A lone logit is that of class 1, against 0 for class 0.
func CrossEntropy(slopes, logits []float64, class float64) (loss float64) {
	if len(logits) == 1 {
		loss, slopes[0] = Logistic(logits[0], 2*class-1)
		return loss
	}
	top := kernel.Max(logits)
	kernel.AddConst(slopes, -top, logits)
	kernel.Exp(slopes, slopes)
	sum := kernel.Sum(slopes)
	kernel.Scale(slopes, 1/sum, slopes)
	slopes[int(class)]--
	return math.Log(sum) + (top - logits[int(class)])
}
