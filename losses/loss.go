package losses

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/nestgrad/nestgrad/losses/internal/scores"
)

// A RowLoss compares a network's predictions for one row of a table with that row's target.
// It is [SquaredLoss], [LogisticLoss], [Huber], [Quantile], [Poisson] or a [CustomLoss].
type RowLoss interface {
	// rule returns the loss with its defaults filled in, for targets that spread this far.
	rule(spread float64) (rule, error)
}

// A rule is a row loss as a fit uses it.
type rule struct {
	CustomLoss
	// kind names the loss in a model.
	kind string
	// squared says that the loss is the squared error, which needs no unscaled prediction.
	squared bool
	// gentle says that the loss is known to grow no faster than the prediction does.
	gentle bool
	// counts says that no target may be negative.
	counts bool
	// typical is a typical loss, or 0 if it depends on the targets.
	typical float64
	// settings are noted in the model.
	settings map[string]float64
}

// A Loss is one of the two row losses that have no settings.
type Loss int

const (
	// SquaredLoss is (p − y)², for a prediction p and its target y.
	SquaredLoss Loss = iota
	// LogisticLoss is the cross-entropy, for a target with any number of classes. The network
	// gives a logit p_k for each class, in sorted order, and the loss of a row in class y is
	//
	//	ln Σ_k e^(p_k) − p_y.
	//
	// For two classes one output p is enough. They then count as y = −1 and y = +1, and the
	// loss is ln(1 + e^(−y·p)).
	LogisticLoss
)

// Of returns the loss of a single output, and its derivative with respect to p.
func (l Loss) Of(p, y float64) (loss, slope float64) {
	if l == SquaredLoss {
		return scores.Squared(p, y)
	}
	return scores.Logistic(p, y)
}

func (l Loss) rule(float64) (rule, error) {
	name := strconv.Itoa(int(l)) // as checkpoints know it
	switch l {
	case SquaredLoss:
		return rule{CustomLoss: ofOne(name, Number, scores.Squared), kind: "squared", squared: true}, nil
	case LogisticLoss:
		return rule{CustomLoss: CustomLoss{Name: name, Func: scores.CrossEntropy, Classes: true}, kind: "logistic", gentle: true, typical: 1}, nil
	}
	return rule{}, fmt.Errorf("the loss is %d; choose SquaredLoss or LogisticLoss", l)
}

// ofOne returns the loss of a single prediction.
func ofOne(name string, kind Output, f func(p, y float64) (loss, slope float64)) CustomLoss {
	return CustomLoss{Name: name, Outputs: []Output{kind}, Func: func(slopes, predictions []float64, target float64) (loss float64) {
		loss, slopes[0] = f(predictions[0], target)
		return loss
	}}
}

// or returns the row loss of some settings that have a field for each kind, or nil for the default.
func (l Loss) or(other RowLoss) (RowLoss, error) {
	switch {
	case l == SquaredLoss:
		return other, nil
	case other != nil:
		return nil, errors.New("the settings have both a Loss and a RowLoss; give only one")
	}
	return l, nil
}
