package job

import (
	"cmp"
	"slices"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// Method holds the flags that say how to train. Zero selects a default.
type Method struct {
	Estimator, Optimizer string
	Budget               int64
	Tolerance            float64
	MinLevel, MaxLevel   int // MaxLevel is −1 if it was not given
	Batch                int
	Decay, Smoothness    float64

	Rate, Clip        float64
	Momentum          float64 // −1 if it was not given
	Schedule, Iterate string

	WeightDecay float64
	NoDecay     bool // whether a decay of 0 was given
	Frozen      []string

	MICE
	Period int

	Values
	// ObjectiveError is the error to which the summary estimates the objective.
	ObjectiveError float64

	Seed    uint64
	Workers int
}

var (
	iterates  = []string{trainers.Last: "last", trainers.Average: "average", trainers.Random: "random"}
	schedules = map[string]trainers.Schedule{
		"constant": trainers.Constant, "cosine": trainers.Cosine, "inverse-sqrt": trainers.InverseSqrt, "inverse": trainers.Inverse,
	}
)

func (m *Method) define(set *pflag.FlagSet) {
	m.MaxLevel, m.Momentum, m.Iterate = -1, -1, "last"
	flags.Choice(set, &m.Estimator, "estimator", "how the gradient is estimated (default: auto); the last four need no derivatives",
		slices.Concat(Estimators, Perturbations)...)
	flags.Choice(set, &m.Optimizer, "optimizer", "how gradients move the parameters (default: from the problem)", Optimizers()...)
	flags.Count(set, &m.Budget, "budget", 1, "how long to train, in samples, such as 2e7 (default: from the problem)")
	flags.Number(set, &m.Tolerance, "tol", flags.Positive, "stop when the squared gradient norm is below this")
	flags.Count(set, &m.MaxLevel, "max-level", 0, "the highest level that is drawn; for plain and squared, the only one")
	flags.Count(set, &m.MinLevel, "min-level", 0, "the lowest level of a multilevel scheme")
	flags.Count(set, &m.Batch, "batch", 1, "draws in a step; for vanilla and delayed, those at the lowest level; without derivatives, the samples of one evaluation")
	flags.Number(set, &m.Decay, "decay", flags.Positive, "draw level l in proportion to 2^(-decay*l) (default: from the rates)")
	flags.Number(set, &m.Smoothness, "delay-rate", flags.Positive, "delayed: renew level l once in 2^(rate*l) steps (default: from the rates)")
	flags.Number(set, &m.Rate, "lr", flags.Positive, "the learning rate (default: from the problem)")
	flags.Choice(set, &m.Schedule, "schedule", "how the learning rate changes", "constant", "cosine", "inverse-sqrt", "inverse")
	flags.Number(set, &m.Momentum, "momentum", flags.Share, "SGD's momentum, or Adam's beta1; 0 turns it off (default: 0 for SGD, 0.9 for Adam)")
	flags.Number(set, &m.Clip, "clip", flags.Positive, "shorten gradients to this norm")
	flags.Choice(set, &m.Iterate, "iterate", "the point that is returned", iterates...)
	m.MICE.define(set)
	flags.Count(set, &m.Period, "period", 1, "steps between the large batches of SPIDER, SVRG and SARAH")
	m.Values.define(set)
	flags.Number(set, &m.ObjectiveError, "objective-error", flags.Positive, "estimate the final objective to this error, if it has no closed form")
	set.Uint64Var(&m.Seed, "seed", 0, "fixes all randomness")
	flags.Count(set, &m.Workers, "workers", 0, "threads; they never change a result (default: one for each core)")
}

// isOfTraining reports whether a flag matters only to a run that takes steps.
func isOfTraining(name string) bool {
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	new(Method).define(set)
	return set.Lookup(name) != nil && !slices.Contains([]string{"seed", "workers", "objective-error"}, name)
}

// defineForModels adds the flags that only a problem with a network takes.
func (m *Method) defineForModels(set *pflag.FlagSet) {
	flags.Number(set, &m.WeightDecay, "weight-decay", flags.NonNegative, "shrink the weights in each step by this times the learning rate, as AdamW does (default: from the problem, and mostly 0)")
	set.StringSliceVar(&m.Frozen, "freeze", nil, "the `names` of parameters or layers that training leaves as they are, such as 0.weight or 0")
}

// config translates m. It first names the estimator and the optimizer, if the flags do not.
func (m *Method) config(p *catalog.Instance) (trainers.Config, error) {
	c := trainers.Config{
		Schedule: schedules[m.Schedule], Budget: m.Budget, Tolerance: m.Tolerance, Start: p.Start, Clip: m.Clip,
		Iterate: trainers.Iterate(slices.Index(iterates, m.Iterate)), Seed: m.Seed, Workers: m.Workers,
		WeightDecay: m.WeightDecay, Frozen: m.Frozen, Validation: p.Validation,
	}
	m.resolveValues(p)
	m.Estimator, m.Optimizer = cmp.Or(m.Estimator, p.Estimator, "auto"), cmp.Or(m.Optimizer, p.Optimizer)
	if m.Optimizer == "" {
		rule, method, err := trainers.Describe(p.Oracle, trainers.Config{Tolerance: m.Tolerance})
		if err != nil {
			return c, flags.Usage("%w", err)
		}
		if m.Optimizer = defaultOptimizers[[2]string{rule, method.Memory}]; m.Optimizer == "" {
			return c, flags.Usage("no value of --optimizer stands for this problem's default, %s with %q; name one", rule, method.Memory)
		}
	}
	if err := cmp.Or(m.checkValues(), m.checkMemory(), m.checkMICE()); err != nil {
		return c, err
	}
	c.Optimizer, c.Estimator = m.optimizer().rule(m), m.estimator(mlmc.HintsOf(p.Oracle))
	// Whatever the library refuses at its start is a mistake in these flags.
	if _, _, err := trainers.Describe(p.Oracle, c); err != nil {
		return c, flags.Usage("%w", err)
	}
	return c, nil
}

// checkMemory refuses flags that contradict the memory, or need another.
func (m *Method) checkMemory() error {
	switch o := m.optimizer(); {
	case m.isPerturbed():
	case m.Estimator == "delayed" && o.memory != nil:
		return flags.Usage("delayed and %s each reuse earlier gradients in a way of their own, and cannot be combined; "+
			"use --optimizer sgd or adam, or another estimator", m.Optimizer)
	case m.Estimator == "auto" && (m.MinLevel > 0 || m.Decay > 0):
		return flags.Usage("auto chooses --min-level and --decay itself; name an --estimator to set them")
	case m.Period > 0 && o.takes != periodFlag:
		return flags.Usage("--period belongs to SPIDER, SVRG and SARAH; choose one with --optimizer")
	case m.Smoothness > 0 && m.Estimator != "delayed":
		return flags.Usage("--delay-rate needs --estimator delayed")
	}
	return nil
}

// Estimators are the values of --estimator that need gradients.
var Estimators = []string{"auto", "plain", "vanilla", "rt", "ru", "rr", "rr-shared", "delayed", "squared"}

// estimator puts the optimizer's memory around the scheme.
func (m *Method) estimator(hints mlmc.Hints) mlmc.Estimator {
	switch memory := m.optimizer().memory; {
	case m.isPerturbed():
		return m.perturbed()
	case memory != nil:
		return memory(m, m.scheme(hints))
	case m.Estimator == "delayed" && m.MaxLevel != 0:
		return mlmc.Delayed{Of: m.vanilla(), Smoothness: m.Smoothness}
	}
	return m.scheme(hints)
}

func (m *Method) scheme(hints mlmc.Hints) mlmc.Scheme {
	top := max(0, m.MaxLevel)
	switch {
	case m.Estimator == "squared":
		return mlmc.Squared{Level: top, Batch: m.Batch}
	case m.Estimator == "plain" && m.MaxLevel < 0:
		return mlmc.Plain{Level: hints.Level, Batch: m.Batch}
	case m.Estimator == "plain" || m.MaxLevel == 0: // with one level, all schemes are this one
		return mlmc.Plain{Level: top, Batch: m.Batch}
	case m.Estimator == "vanilla":
		return m.vanilla()
	case m.Estimator == "rt":
		return mlmc.Truncated{MinLevel: m.MinLevel, MaxLevel: top, Decay: m.Decay, Batch: m.Batch}
	case m.Estimator == "ru":
		return mlmc.Unbiased{MinLevel: m.MinLevel, MaxLevel: top, Decay: m.Decay, Batch: m.Batch}
	case m.Estimator == "rr" || m.Estimator == "rr-shared":
		return mlmc.Roulette{MinLevel: m.MinLevel, MaxLevel: top, Decay: m.Decay, Batch: m.Batch, Shared: m.Estimator == "rr-shared"}
	}
	return mlmc.Auto{MaxLevel: top, Batch: m.Batch}
}

func (m *Method) vanilla() mlmc.Vanilla {
	return mlmc.Vanilla{MinLevel: m.MinLevel, MaxLevel: max(0, m.MaxLevel), Decay: m.Decay, Batch: m.Batch}
}
