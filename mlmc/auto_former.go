package mlmc

// The first release let its pilots choose between [Squared] and the other schemes.

// correctedLevels returns the highest level whose corrected draws a pilot measures, or 0.
func (t *tuner) correctedLevels(levels int) int {
	if !t.r.former || !t.r.spec.Correctable {
		return 0
	}
	return min(2, levels-1)
}

// orSquared returns the corrected draws of some level if their loss is below that of the
// chosen allocation. Their spreads begin at level 1.
func (t *tuner) orSquared(chosen allocation, loss float64, corrected []spread, horizon float64) allocation {
	for level, s := range corrected {
		if l := s.variance * float64(t.r.cost(level+1, false)) / horizon; l < loss {
			chosen, loss = allocation{kind: bySquared, base: level + 1}, l
		}
	}
	return chosen
}
