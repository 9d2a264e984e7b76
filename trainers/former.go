package trainers

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/nestgrad/nestgrad/internal/former"
	"github.com/nestgrad/nestgrad/internal/ranks"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A checkpoint has this setting unless the first release began its run.
const methodsSetting, currentMethods = "generation of methods", "2"

// asBegun returns the problem as the run in a Config's folder must see it. Better defaults must
// not change a run half-way, so one that the first release began gets a [formerProblem].
func asBegun(problem mlmc.Oracle, c *Config, team *ranks.Team) (_ mlmc.Oracle, warnings []string, err error) {
	var stored []byte
	if team.Leads() {
		stored = []byte(budgetInFirstRelease(c.Checkpoints))
	}
	if stored, err = team.Share(stored); err != nil || len(stored) == 0 || problem == nil {
		return problem, nil, err
	}
	if changed, ok := mlmc.As[former.Reverter](problem); ok {
		former.Revert(changed)
	}
	begun := formerProblem{Oracle: problem}
	// A program may compute its budget from the hints, and then asks for another than it did.
	budget, err := strconv.ParseInt(string(stored), 10, 64)
	if err == nil && c.Budget > 0 && c.Budget != budget && budget < math.MaxInt64 && begun.Hints() != mlmc.HintsOf(problem) {
		warnings = append(warnings, fmt.Sprintf("the run began under the first release's defaults, and kept its budget of %d samples; "+
			"for a Config.Budget of %d, start a new run in another folder", budget, c.Budget))
		c.Budget = budget
	}
	return begun, warnings, nil
}

// budgetInFirstRelease returns the budget in the newest checkpoint that is whole, or "" unless
// the first release began its run. Whatever is wrong with the folder is reported when the store is opened.
func budgetInFirstRelease(c Checkpoints) string {
	s := store{Checkpoints: c}
	if c.Dir == "" || s.list() != nil {
		return ""
	}
	for _, number := range slices.Backward(s.numbers) {
		f, _, err := checkpointFormat.Load(s.path(number))
		switch {
		case err != nil:
		case f.Metadata[methodsSetting] == "":
			return f.Metadata["budget"]
		default:
			return ""
		}
	}
	return ""
}

// A formerProblem has the first release's hints, and tells all parts to use that release's methods.
type formerProblem struct {
	mlmc.Oracle
	former.Mark
}

func (p formerProblem) Unwrap() mlmc.Oracle { return p.Oracle }

// Hints puts back each hint that has changed, unless a wrapper of the user's has set it.
func (p formerProblem) Hints() mlmc.Hints {
	h := mlmc.HintsOf(p.Oracle)
	if changer, ok := mlmc.As[former.Changer[mlmc.Hints]](p.Oracle); ok {
		first, current := former.Defaults(changer)
		putBack(&h.Budget, first.Budget, current.Budget)
		putBack(&h.Step, first.Step, current.Step)
		putBack(&h.Level, first.Level, current.Level)
		putBack(&h.Pilot, first.Pilot, current.Pilot)
		putBack(&h.StepLimit, first.StepLimit, current.StepLimit)
		putBack(&h.Rate, first.Rate, current.Rate)
	}
	return h
}

// startAsBegun puts back a problem's own start for a run that the first release began, unless a
// wrapper of the user's has set it. The learning rate of [BGO] depends on it.
func startAsBegun(problem mlmc.Oracle, start []float64) []float64 {
	if changer, ok := mlmc.As[former.Changer[[]float64]](problem); ok && isFormer(problem) {
		if first, current := former.Defaults(changer); slices.Equal(start, current) {
			return first
		}
	}
	return start
}

func putBack[T comparable](hint *T, first, current T) {
	if *hint == current {
		*hint = first
	}
}

// isFormer reports whether the first release began the run of a problem.
func isFormer(problem mlmc.Oracle) bool {
	_, ok := mlmc.As[former.Marked](problem)
	return ok
}
