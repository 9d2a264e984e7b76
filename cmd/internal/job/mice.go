package job

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/mlmc"
)

// MICE holds the flags of that memory. Zero selects a default.
type MICE struct {
	Epsilon                   float64
	StepLimit                 int64 // −1 if it was not given
	Pilot, MaxSet             int
	DropFactor, RestartFactor float64
	Without                   []string
}

// miceParts are the values of --mice-without.
var miceParts = []string{"drop", "clip", "restart", "resampling"}

func (m *MICE) define(set *pflag.FlagSet) {
	m.StepLimit = -1
	flags.Number(set, &m.Epsilon, "epsilon", flags.Positive, "MICE's relative error (default: 0.577 with SGD, 1 with Adam)")
	flags.Count(set, &m.StepLimit, "step-limit", 0, "the most samples that MICE may ask for in a step, or 0 for no limit")
	flags.Count(set, &m.Pilot, "pilot", 1, "the least draws that MICE takes at a new point (default: from the problem)")
	flags.Count(set, &m.MaxSet, "max-set", 1, "the most points in MICE's index set (default: 100, or without restart as many as fit)")
	flags.Number(set, &m.DropFactor, "drop-factor", flags.Positive, "multiplies the work of MICE's drop; lower favours it (default: 0.667)")
	flags.Number(set, &m.RestartFactor, "restart-factor", flags.Positive, "multiplies the work of MICE's restart; lower favours it (default: 1)")
	flags.List(set, &m.Without, "mice-without", "the `parts` of MICE to leave out: any of "+strings.Join(miceParts, ", "))
}

func (m *MICE) lacks(part string) bool { return slices.Contains(m.Without, part) }

// checkMICE refuses flags of MICE that would have no effect.
func (m *Method) checkMICE() error {
	for _, part := range m.Without {
		if !slices.Contains(miceParts, part) {
			return flags.Usage("--mice-without has %q; choose from %s", part, strings.Join(miceParts, ", "))
		}
	}
	ofSet := m.MaxSet > 0 || m.DropFactor > 0 || m.RestartFactor > 0 || m.lacks("drop") || m.lacks("clip") || m.lacks("restart")
	// The first release let --epsilon and --step-limit pass in training from values.
	ofError := (m.Epsilon > 0 || m.StepLimit >= 0) && !m.isPerturbed() || m.Pilot > 0 || m.lacks("resampling")
	switch takes := m.optimizer().takes; {
	case ofSet && takes != miceFlags:
		return flags.Usage("--max-set, --drop-factor, --restart-factor and the operators in --mice-without are about MICE's index set, " +
			"which only --optimizer sgd-mice and adam-mice keep; choose one of those")
	case ofError && takes != miceFlags && takes != adaptiveFlags:
		return flags.Usage("--epsilon, --step-limit, --pilot and --mice-without are MICE's; add --optimizer sgd-mice or adam-mice")
	case m.MaxSet == 1 && m.lacks("restart"):
		return flags.Usage("an index set of one point restarts at every step, which --mice-without forbids; raise --max-set")
	case m.DropFactor > 0 && m.lacks("drop"), m.RestartFactor > 0 && m.lacks("restart"):
		return flags.Usage("--drop-factor or --restart-factor weighs an operator that --mice-without forbids; leave out one of the flags")
	}
	return nil
}

func mice(restartOnly bool) func(*Method, mlmc.Scheme) mlmc.Estimator {
	return func(m *Method, of mlmc.Scheme) mlmc.Estimator {
		e := mlmc.MICE{
			Of: of, Epsilon: m.Epsilon, Pilot: m.Pilot, MaxSet: m.MaxSet, RestartOnly: restartOnly,
			NoDrop: m.lacks("drop"), NoClip: m.lacks("clip"), NoRestart: m.lacks("restart"), NoResampling: m.lacks("resampling"),
			DropFactor: m.DropFactor, RestartFactor: m.RestartFactor,
		}
		if m.StepLimit >= 0 {
			e.StepLimit = cmp.Or(m.StepLimit, -1)
		}
		return e
	}
}
