package mlmc

import "math"

const (
	// openingSteps is how many steps the opening takes to reach draws as large as a step.
	openingSteps = 256
	// firstSteps bounds the steps before the opening first raises its level.
	firstSteps = 16
)

// opening returns the allocation of a run that cannot afford a pilot.
//
// With nothing measured, the steps must be steady. An optimizer can recover from a bias
// once the level rises, but not from noise that has killed a network's units. So the level
// starts at 0, where a step has the most draws, and no draw is much dearer than a step.
func (t *tuner) opening() allocation {
	top, rates := t.openingLevel(), t.r.spec.Rates
	if top == 0 || t.pooled() {
		return allocation{kind: byPlain, base: top}
	}
	shares := make([]float64, top+1)
	for level := range shares {
		shares[level] = math.Exp2(-float64(level) * (rates.Variance + rates.Cost) / 2)
	}
	return t.steady(allocation{kind: byTruncated, shares: shares})
}

func (t *tuner) openingLevel() int {
	progress := float64(t.r.spent) / (openingSteps * max(1, t.r.stepSamples()))
	return t.levelOf(t.step * min(1, progress))
}

// levelOf returns the level whose plain draw has about so many samples.
func (t *tuner) levelOf(samples float64) (level int) {
	for level < t.highest && float64(t.r.cost(level+1, false)) <= math.Sqrt2*samples {
		level++
	}
	return level
}

// pooled reports whether a step should be one large draw: see [Hints].Pooled.
func (t *tuner) pooled() bool { return t.r.hints.Pooled && t.cautious && !t.sizedByOthers }

// goOnWithoutPilot plans a phase of the given length that cannot pay for a pilot. It cuts
// a long one short, so that the opening's level keeps pace with the samples spent.
func (t *tuner) goOnWithoutPilot(length int64) error {
	if !t.cautious {
		return nil
	}
	if t.top > t.openingLevel() { // an earlier pilot knew better
		return t.adopt(t.chosen)
	}
	for float64(length) > max(float64(t.r.spent), firstSteps*t.step, 1) {
		length /= 2
	}
	t.next = t.r.spent + length
	return t.adopt(t.opening())
}
