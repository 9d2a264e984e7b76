package engine

import (
	"errors"
	"fmt"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Check verifies the arguments of a call of Sample, for an oracle with the given spec.
func Check(spec mlmc.Spec, grad, x []float64, draws []mlmc.Draw) error {
	if err := CheckParams(spec, x); err != nil {
		return err
	}
	if grad != nil && len(grad) != len(x) {
		return fmt.Errorf("the problem has %d parameters, but the gradient has length %d", len(x), len(grad))
	}
	for i := range draws {
		switch d := &draws[i]; {
		case d.Level < 0 || d.Level > spec.MaxLevel || d.Level == 0 && (d.Coupled || d.Corrected):
			return fmt.Errorf("the draw %+v does not exist: the levels go from 0 to %d, and level 0 is plain", *d, spec.MaxLevel)
		case d.Search != mlmc.NoSearch && (d.Search > mlmc.ThoroughSearch || d.Term < 0 || d.Term >= spec.Guidance.Terms):
			return fmt.Errorf("the draw %+v asks for a search or a term that the problem's Guidance, %+v, does not offer", *d, spec.Guidance)
		case d.Ladder == nil:
		case !spec.Ladders:
			return errors.New("this problem's levels do not share their samples, so a draw cannot have a ladder; draw each level by itself")
		case d.Ladder.Base < 0 || d.Ladder.Base > d.Level || len(d.Ladder.Weights) <= d.Level-d.Ladder.Base:
			return fmt.Errorf("a ladder with %d weights from level %d does not hold level %d", len(d.Ladder.Weights), d.Ladder.Base, d.Level)
		}
	}
	return nil
}

// CheckParams verifies the length of a vector of parameters.
func CheckParams(spec mlmc.Spec, x []float64) error {
	if len(x) != spec.Dim {
		return fmt.Errorf("the problem has %d parameters, but %d values were given", spec.Dim, len(x))
	}
	return nil
}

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
	sorted := buffer.Resize(*scratch, len(draws))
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
		if d := &draws[i]; d.Level != first.Level || d.Coupled != first.Coupled || d.Corrected != first.Corrected || d.Ladder != first.Ladder {
			return i
		}
	}
	return len(draws)
}
