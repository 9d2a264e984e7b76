package losses

import (
	"fmt"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses/internal/scaled"
	"github.com/nestgrad/nestgrad/losses/internal/scores"
)

// A Loss compares a prediction p with its target y.
type Loss int

const (
	// SquaredLoss is (p − y)².
	SquaredLoss Loss = iota
	// LogisticLoss is ln(1 + e^(−y·p)), for a target with two classes. They count
	// as y = −1 and y = +1, in sorted order.
	LogisticLoss
)

// Of returns the loss, and its derivative with respect to p.
func (l Loss) Of(p, y float64) (loss, slope float64) {
	if l == SquaredLoss {
		return scores.Squared(p, y)
	}
	return scores.Logistic(p, y)
}

// scale standardizes a table for a fit under this loss.
func (l Loss) scale(t *data.Table, centred bool) (*scaled.Table, error) {
	if l != SquaredLoss && l != LogisticLoss {
		return nil, fmt.Errorf("the loss is %d; choose SquaredLoss or LogisticLoss", l)
	}
	return scaled.New(t, l == LogisticLoss, centred)
}
