package trainers

import (
	"slices"

	"github.com/nestgrad/nestgrad/internal/former"
	"github.com/nestgrad/nestgrad/internal/ranks"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A checkpoint has this setting unless the first release began its run.
const methodsSetting, currentMethods = "generation of methods", "2"

// asBegun returns the problem as a run in the given folder must see it. Better defaults must
// not change a run half-way, so one that the first release began gets a [formerProblem].
func asBegun(problem mlmc.Oracle, c Checkpoints, team *ranks.Team) (mlmc.Oracle, error) {
	answer := []byte{0}
	if team.Leads() && beganInFirstRelease(c) {
		answer[0] = 1
	}
	answer, err := team.Share(answer)
	if err != nil || answer[0] == 0 || problem == nil {
		return problem, err
	}
	return formerProblem{Oracle: problem}, nil
}

// beganInFirstRelease reads the newest checkpoint that is whole. Whatever is wrong with the
// folder is reported when the store is opened.
func beganInFirstRelease(c Checkpoints) bool {
	s := store{Checkpoints: c}
	if c.Dir == "" || s.list() != nil {
		return false
	}
	for _, number := range slices.Backward(s.numbers) {
		if f, _, err := checkpointFormat.Load(s.path(number)); err == nil {
			return f.Metadata[methodsSetting] == ""
		}
	}
	return false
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
