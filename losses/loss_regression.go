package losses

import (
	"cmp"
	"fmt"
	"math"
)

// Huber is a row loss that outliers hardly sway (Huber 1964). With r = p − y, it is
//
//	r²/2 for |r| ≤ δ,  and δ·(|r| − δ/2) beyond.
type Huber struct {
	// Delta is δ, in the target's units. The default is a quarter of the spread of the
	// targets, which is their standard deviation without the outliers.
	Delta float64
}

func (l Huber) rule(spread float64) (rule, error) {
	delta := cmp.Or(l.Delta, spread/4)
	loss := ofOne(fmt.Sprint("huber ", delta), Number, func(p, y float64) (loss, slope float64) {
		slope = min(max(p-y, -delta), delta)
		return slope * (p - y - slope/2), slope
	})
	return rule{CustomLoss: loss, kind: "huber", gentle: true, settings: map[string]float64{"huber_delta": delta}}, checkPositive(setting{"Huber.Delta", delta})
}

// Quantile is the row loss whose best prediction is the quantile q of the target (Koenker
// and Bassett 1978). It is
//
//	q·(y − p) for y ≥ p,  and (1 − q)·(p − y) below.
type Quantile struct {
	Level float64 // q, above 0 and below 1; the default is 0.5, the median
}

func (l Quantile) rule(float64) (rule, error) {
	q := cmp.Or(l.Level, 0.5)
	if !(q > 0 && q < 1) {
		return rule{}, fmt.Errorf("Quantile.Level is %v; it must be above 0 and below 1, such as 0.9 for the 90th percentile", q)
	}
	loss := ofOne(fmt.Sprint("quantile ", q), Number, func(p, y float64) (loss, slope float64) {
		if slope = -q; p > y {
			slope = 1 - q
		}
		return slope * (p - y), slope
	})
	return rule{CustomLoss: loss, kind: "quantile", gentle: true, settings: map[string]float64{"quantile": q}}, nil
}

// Poisson is the row loss for counts and rates. The network gives the logarithm of the
// target's mean, the model predicts that mean p, and the loss is half the deviance:
//
//	p − y + y·ln(y/p).
//
// This is the negative log-likelihood, less its value for a perfect prediction. An adversary
// therefore seeks out the rows that are badly predicted, and not the large counts.
type Poisson struct{}

func (Poisson) rule(float64) (rule, error) {
	return rule{CustomLoss: ofOne("poisson", Positive, func(p, y float64) (loss, slope float64) {
		if y == 0 {
			return p, 1
		}
		return p - y + y*math.Log(y/p), 1 - y/p
	}), kind: "poisson", counts: true}, nil
}
