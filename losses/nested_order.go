package losses

import "github.com/nestgrad/nestgrad/mlmc"

// byLevel returns the draws in the order of their levels, in scratch if they have to
// move. Most draws have only a few rows. In random order, the processor would guess
// wrongly where every loop over those rows ends, and that costs more than the loops.
func byLevel(draws []mlmc.Draw, scratch *[]mlmc.Draw) []mlmc.Draw {
	var next [mlmc.HighestLevel + 1]int
	for i := range draws {
		next[draws[i].Level]++
	}
	if len(draws) == 0 || next[draws[0].Level] == len(draws) {
		return draws
	}
	first := 0
	for level, count := range next {
		next[level], first = first, first+count
	}
	sorted := resize(*scratch, len(draws))
	for i := range draws {
		at := &next[draws[i].Level]
		sorted[*at] = draws[i]
		*at++
	}
	*scratch = sorted
	return sorted
}

// alike returns how many of the first draws differ only in their keys and weights.
func alike(draws []mlmc.Draw) int {
	first := &draws[0]
	for i := range draws {
		if d := &draws[i]; d.Level != first.Level || d.Coupled != first.Coupled || d.Corrected != first.Corrected {
			return i
		}
	}
	return len(draws)
}
