package main

import (
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
)

// A goal is an accuracy to reach. Both sides train for ever longer, until the median of three seeds has it.
type goal struct {
	training          // nestgrad's, with the first budget to try
	figure   string   // what the judge measures; lower is better
	target   float64  // for that figure
	methods  []string // those of JAX's script

	// describe returns the settings that JAX's script needs.
	describe func(b *bench, g goal, j *job.Job) (arguments, error)
	// judge measures a trained network. It is the same code for both sides.
	judge func(j *job.Job, n network) (float64, error)
}

// A network is the result of a run. Unless it has nestgrad's own layout, only its function is known.
type network struct {
	params []float64
	apply  func(rows []float64) ([]float64, error)
}

// An attempt is how long a run took, and what the judge made of it.
type attempt struct {
	seconds, figure float64

	// Only a peer has these.
	choice    string // of its learning rate and its batch
	compiling float64
}

const (
	seeds = 3
	// A peer's runs grow until they take this many times as long as nestgrad needed, and some seconds.
	patience, leastPatience = 40, 8
)

// compareAccuracy measures the seconds that each side needs to reach each goal.
func compareAccuracy(b *bench) error {
	all, err := b.startPeers("accuracy.py", cores, jax)
	if err != nil {
		return err
	}
	defer all.stop()

	b.header("goal", "accuracy", "nestgrad, s", "JAX's method", "its settings", "its seconds", "ratio", "compiling, s")
	for _, g := range goals {
		err := b.each([]training{g.training}, func(_ training, j *job.Job) error { return g.compare(b, all, j) })
		if err != nil {
			return err
		}
	}
	return nil
}

// compare prints a row for each of JAX's methods.
func (g goal) compare(b *bench, all peers, j *job.Job) error {
	own, err := g.climb(g.budget, 60, func(budget int64) (attempt, error) {
		return medianOf(func(seed int) (attempt, error) { return g.attempt(b, budget, seed) })
	})
	if err != nil {
		return err
	}
	cells := []string{g.name, fmt.Sprintf("%s ≤ %g", g.figure, g.target), g.seconds(own)}
	if len(all) == 0 {
		b.row(append(cells, "–", "–", "–", "–", "–")...)
		return nil
	}
	settings, err := g.describe(b, g, j)
	if err != nil {
		return err
	}
	for _, method := range g.methods {
		theirs, err := g.learn(all, j, method, settings, max(patience*own.seconds, leastPatience))
		if err != nil {
			return err
		}
		ratio := figure(theirs.seconds / own.seconds)
		if theirs.figure > g.target {
			ratio = "over " + ratio
		}
		b.row(append(cells, method, theirs.choice, g.seconds(theirs), ratio, figure(theirs.compiling))...)
	}
	return nil
}

// seconds writes those of an attempt, and what it reached if it has missed the target.
func (g goal) seconds(a attempt) string {
	if a.figure > g.target {
		return fmt.Sprintf("%.4g after %s", a.figure, figure(a.seconds))
	}
	return figure(a.seconds)
}

// climb doubles the length of a run until it reaches the target, or takes over the given seconds. The seconds of
// a run that reaches it are interpolated between the last two, so the first length must be too short.
func (g goal) climb(length int64, most float64, try func(length int64) (attempt, error)) (attempt, error) {
	for before := (attempt{figure: math.Inf(1)}); ; length *= 2 {
		a, err := try(length)
		if err == nil && a.figure <= g.target && before.seconds == 0 {
			return a, fmt.Errorf("%s: a run of length %d already has the accuracy; start from a shorter one", g.name, length)
		}
		if err == nil && a.figure <= g.target && !math.IsInf(before.figure, 1) {
			a.seconds *= math.Pow(before.seconds/a.seconds, (g.target-a.figure)/(before.figure-a.figure))
		}
		if err != nil || a.figure <= g.target || a.seconds > most {
			return a, err
		}
		before = a
	}
}

func medianOf(try func(seed int) (attempt, error)) (attempt, error) {
	var seconds, figures [seeds]float64
	for i := range seeds {
		a, err := try(1 + i)
		if err != nil {
			return a, err
		}
		seconds[i], figures[i] = a.seconds, a.figure
	}
	return attempt{seconds: median(seconds[:]), figure: median(figures[:])}, nil
}

// attempt trains with nestgrad's defaults.
func (g goal) attempt(b *bench, budget int64, seed int) (a attempt, err error) {
	t := g.training
	t.command, t.budget = fmt.Sprint(t.command, " --seed ", seed), budget
	j, err := b.open(t)
	if err != nil {
		return a, err
	}
	result, seconds, err := train(j, cores)
	if err != nil {
		return a, err
	}
	a.seconds = seconds
	a.figure, err = g.judge(j, network{params: result.Params})
	return a, err
}

// withPlainNoise returns the training with the papers' method for DRO.
func (t training) withPlainNoise() training {
	t.command, t.budget = t.command+" --sampling plain --estimator vanilla --max-level 6", 20_000 // which is a few steps
	return t
}
