package losses

import (
	"errors"
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/losses/internal/scores"
)

// A CustomLoss is a [RowLoss] of your own, which you write as a Go function or as a graph. Pass it in the
// settings of [Fit], [SinkhornDRO] or [DivergenceDRO].
//
// The loss sees the target and the predictions in the data's own units, just as the trained model will give
// them. The fit standardizes the data for the network by itself.
type CustomLoss struct {
	// Name stands for the loss in a checkpoint, which is not resumed under another name.
	Name string

	// Func returns the loss of one row, and writes its derivative with respect to each
	// prediction to slopes, which arrive zeroed. It may be called from several goroutines at
	// once. A fit checks the slopes against finite differences before it begins.
	Func func(slopes, predictions []float64, target float64) float64
	// Graph is the loss as a gorgonia graph, in place of Func, and needs no derivative. The
	// predictions are rows × outputs, and the targets rows × 1. It gives one value for each
	// row, and has no parameters.
	Graph func(b *autodiff.Builder, predictions, targets *gorgonia.Node) (*gorgonia.Node, error)

	// Outputs say what each of the network's outputs predicts. By default each is a [Number].
	Outputs []Output
	// Classes says that the target is a class. The loss then gets its index in sorted order,
	// from 0, and logits as the predictions: see [LogisticLoss].
	Classes bool
}

// An Output says what one output of a network predicts, and so how it is scaled.
type Output int

const (
	// Number is any number in the target's units, such as its mean or a quantile.
	Number Output = iota
	// Positive is a positive number in the target's units, such as a rate or a standard
	// deviation. The network gives its logarithm.
	Positive
	// Unscaled is a number without units, such as a logit. It is the network's output itself.
	Unscaled
)

func (l CustomLoss) rule(float64) (rule, error) {
	switch {
	case (l.Func == nil) == (l.Graph == nil):
		return rule{}, errors.New("a CustomLoss needs either a Func or a Graph")
	case slices.ContainsFunc(l.Outputs, func(o Output) bool { return o < Number || o > Unscaled }):
		return rule{}, fmt.Errorf("CustomLoss.Outputs is %v; each must be Number, Positive or Unscaled", l.Outputs)
	case l.Classes && len(l.Outputs) > 0:
		return rule{}, errors.New("the outputs of a CustomLoss with Classes are logits; leave out its Outputs")
	}
	l.Name, l.Outputs = fmt.Sprint("custom ", l.Name, l.Outputs, l.Classes), slices.Clone(l.Outputs)
	return rule{CustomLoss: l}, nil
}

// scorer returns the loss of many rows at once, for a network with the given number of outputs.
func (l CustomLoss) scorer(outputs int) (scores.Rows, error) {
	if l.Func != nil {
		return scores.EachRow(l.Func), nil
	}
	g, err := scores.Compile(l.Graph, outputs, 1)
	if err != nil {
		return nil, fmt.Errorf("CustomLoss.Graph: %w", err)
	}
	return g.Rows, nil
}
