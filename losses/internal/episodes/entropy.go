package episodes

import (
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
)

// Objective returns the reducer of a [Player]'s outcomes: the risk of the costs, less a price times the
// entropy of the actions, which is the mean of their negative log-likelihood. The cotangents of the
// log-likelihoods make a likelihood-ratio gradient, and those of the costs stay 0.
func Objective(risk reducers.Reducer, entropyPrice float64) reducers.Reducer {
	return &objective{influence: influence{risk: risk}, price: entropyPrice}
}

type objective struct {
	influence influence
	price     float64
	costs     reducers.Set // scratch
}

func (o *objective) Prepare(c reducers.Call) { o.influence.valueOnly = c.ValueOnly }

func (o *objective) Reduce(s reducers.Set, weight float64) (float64, error) {
	n, entropy := len(s.Outcomes)/Outcomes, 0.0
	o.costs.Outcomes, o.costs.Cotangents = buffer.Resize(o.costs.Outcomes, n), buffer.Resize(o.costs.Cotangents, n)
	for i := range n {
		o.costs.Outcomes[i], o.costs.Cotangents[i] = s.Outcomes[i*Outcomes+ofCost], 0
		entropy -= s.Outcomes[i*Outcomes+ofLikelihood] / float64(n)
	}
	value, err := o.influence.Reduce(o.costs, 1)
	for i, ofRisk := range o.costs.Cotangents {
		at := i*Outcomes + ofLikelihood
		s.Cotangents[at] += weight * (ofRisk + o.price*(s.Outcomes[at]+entropy)/float64(n-1))
	}
	return value - o.price*entropy, err
}
