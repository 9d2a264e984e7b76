package experiment

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// A study compares methods on one problem.
type study struct {
	name    string
	problem []string // its name, and the flags that all methods share
	score   score
	seeds   int
	// tuning is the number of seeds on which each choice of a method is tried.
	// They are not among the seeds that are reported.
	tuning int
	// refine, if it is above 0, has tuning go on with the best choice's last number, which is
	// multiplied and divided by this. So the best value need not lie within the grid.
	refine float64
	// tuningScore replaces score during tuning, if it is set.
	tuningScore score
	// instance spares each run building the problem, if it is set.
	instance *catalog.Instance
	// points is about how many scores a run has for each tenfold of samples. With
	// 0 it has one at each number of samples in at, and the last.
	points float64
	at     []float64
}

// nextScore returns the samples at which a score is due, after one at the given samples.
func (s study) nextScore(samples float64) float64 {
	if s.points > 0 {
		return samples * math.Pow(10, 1/s.points)
	}
	if i := slices.IndexFunc(s.at, func(at float64) bool { return at > samples }); i >= 0 {
		return s.at[i]
	}
	return math.Inf(1)
}

// A score judges parameters. Lower is better.
type score func(j *job.Job, x []float64) (float64, error)

// A method is a way to train.
type method struct {
	name  string
	flags []string
	// choices are further flags, of which tuning keeps the best.
	choices [][]string
	// adjust, if set, changes what flags cannot.
	adjust func(*trainers.Config)
}

// grid returns every combination of one value from each list, such as
// "--lr 0.1 0.01".
func grid(lists ...string) [][]string {
	choices := [][]string{nil}
	for _, list := range lists {
		words, before := strings.Fields(list), choices
		choices = nil
		for _, choice := range before {
			for _, value := range words[1:] {
				choices = append(choices, append(slices.Clone(choice), words[0], value))
			}
		}
	}
	return choices
}

// A run is one method with one seed.
type run struct {
	job *job.Job
	*trainers.Result
	trace []point // ends with the result; a run that diverged has an infinite score
}

// A point is a moment of a run.
type point struct {
	samples, steps, depth, seconds float64
	params                         []float64
	score                          float64
}

func (r *run) last() point { return r.trace[len(r.trace)-1] }

// compare tunes each method, and runs it with every seed.
func (l *lab) compare(s study, methods ...method) (outcomes []outcome, err error) {
	choices, names := make([][]string, len(methods)), make([]string, len(methods))
	for i, m := range methods {
		names[i] = m.name
		if choices[i], err = l.tune(s, m); err != nil {
			return nil, err
		}
		outcomes = append(outcomes, outcome{name: m.name, choice: strings.Join(choices[i], " "), runs: make([]*run, s.seeds)})
	}
	l.Notify(s.name + ": running " + strings.Join(names, "; "))
	// The methods share one queue of runs, so that no core waits for a method's last seed.
	return outcomes, l.each(len(methods)*s.seeds, func(k int) (err error) {
		i, seed := k/s.seeds, k%s.seeds
		outcomes[i].runs[seed], err = l.train(s, methods[i], choices[i], 1+seed)
		return err
	})
}

// tune returns the choice with the best mean score.
func (l *lab) tune(s study, m method) ([]string, error) {
	if len(m.choices) == 0 {
		return nil, nil
	}
	l.Notify(s.name + ": tuning " + m.name)
	if l.Quick {
		m.choices, s.tuning = m.choices[:min(2, len(m.choices))], 1
	}
	s.points, s.at = 0, nil
	if s.tuningScore != nil {
		s.score = s.tuningScore
	}
	choices := m.choices
	sums, err := l.try(s, m, choices)
	if err == nil && s.refine > 0 && !l.Quick {
		var more []float64
		near := neighbours(choices[floats.MinIdx(sums)], s.refine)
		more, err = l.try(s, m, near)
		choices, sums = slices.Concat(choices, near), append(sums, more...)
	}
	return choices[floats.MinIdx(sums)], err
}

// try returns each choice's sum of scores over the seeds of tuning.
func (l *lab) try(s study, m method, choices [][]string) ([]float64, error) {
	const firstSeed = 1_000_000
	scores := make([]float64, len(choices)*s.tuning)
	err := l.each(len(scores), func(i int) error {
		r, err := l.train(s, m, choices[i/s.tuning], firstSeed+i%s.tuning)
		if err == nil {
			scores[i] = r.last().score
		}
		return err
	})
	sums := make([]float64, len(choices))
	for i, score := range scores {
		sums[i/s.tuning] += score
	}
	return sums, err
}

// neighbours returns a choice with its last number divided by a factor, and multiplied by it.
func neighbours(choice []string, factor float64) [][]string {
	rest, last := choice[:len(choice)-1], choice[len(choice)-1]
	value, _ := strconv.ParseFloat(last, 64) // a 0 would be refused as a flag
	return [][]string{slices.Concat(rest, args("%.3g", value/factor)), slices.Concat(rest, args("%.3g", value*factor))}
}

// train makes one run on one thread. Scores are taken afterwards, off the clock.
func (l *lab) train(s study, m method, choice []string, seed int) (*run, error) {
	j, err := job.Parse(s.problem[0], slices.Concat(s.problem[1:], m.flags, choice, args("--seed %d --workers 1", seed))...)
	if err != nil {
		return nil, err
	}
	j.Instance = s.instance
	c, err := j.Config(l.ctx)
	if err != nil {
		return nil, fmt.Errorf("%s, %s: %s", s.name, m.name, err.Error()) // no mistake of the user's
	}
	if m.adjust != nil {
		m.adjust(&c)
	}
	r, began, next := &run{job: j}, time.Now(), s.nextScore(0)
	c.Hooks = append(c.Hooks, func(step trainers.Step) error {
		if samples := float64(step.Samples); samples >= next {
			next = s.nextScore(samples)
			r.trace = append(r.trace, point{samples, float64(step.Number), float64(step.Depth), time.Since(began).Seconds(), slices.Clone(step.Params), 0})
		}
		return nil
	})
	c.SkipCheck = true // an experiment has its own score
	r.Result, err = trainers.Train(l.ctx, j.Instance.Oracle, c)
	_, diverged := errors.AsType[*mlmc.NonFiniteError](err)
	if err != nil && !diverged {
		return nil, fmt.Errorf("%s, %s: %w", s.name, m.name, err)
	}
	r.trace = append(r.trace, point{float64(r.Samples), float64(r.Steps), float64(r.Depth), r.Seconds, r.Params, 0})
	for i := range r.trace {
		p := &r.trace[i]
		if p.score, err = s.score(j, p.params); err != nil || math.IsNaN(p.score) || diverged && i == len(r.trace)-1 {
			if _, overflow := errors.AsType[*mlmc.NonFiniteError](err); err != nil && !overflow && !diverged {
				return nil, err
			}
			p.score = math.Inf(1)
		}
	}
	return r, nil
}

// metric scores by one of the figures in a problem's summary.
func metric(ctx context.Context, key string) score {
	return func(j *job.Job, x []float64) (float64, error) { return j.Instance.Figure(ctx, x, key) }
}

// gapTo scores by how far an objective that needs no sampling lies above a minimum.
func gapTo(ctx context.Context, minimum float64) score {
	return func(j *job.Job, x []float64) (float64, error) {
		value, err := mlmc.Evaluate(ctx, j.Instance.Oracle, x, mlmc.Evaluation{Workers: 1})
		if err == nil && !value.Exact {
			err = fmt.Errorf("%s has no exact objective", j.Problem)
		}
		return value.Mean - minimum, err
	}
}

// relativeGap scores by the exact objective's distance from its minimum, as a share of that.
func relativeGap(minimum float64) score {
	return func(j *job.Job, x []float64) (float64, error) {
		value, _ := j.Instance.Oracle.(mlmc.Exact).Objective(x)
		return (value - minimum) / math.Abs(minimum), nil
	}
}

// sameDraws scores by the mean loss of some draws that are the same for all runs,
// so that their noise hardly affects a comparison.
func sameDraws(n, level int) score {
	draws := make([]mlmc.Draw, n)
	for i := range draws {
		draws[i] = mlmc.Draw{Level: level, Key: mlmc.Key(0).Child(keyOfScore).Child(uint64(i)), Weight: 1 / float64(n)}
	}
	return func(j *job.Job, x []float64) (float64, error) { return j.Instance.Oracle.Sample(nil, x, draws) }
}

// keyOfScore is a branch of the seed that training does not use.
const keyOfScore = 200
