package experiment

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

const smallEncoder = "conv:8,16,32"

// encoders stand in for a study where reading the data and taking a score each cost
// as much as a good part of a run. All runs share one problem, and have few scores.
// Tuning does not see the test images.
type encoders struct {
	*lab
	shared  *job.Job
	problem *losses.Contrastive
	budget  float64
	top     int

	labelled, validation, test *data.Images
}

func (l *lab) newEncoders() (e *encoders, err error) {
	e = &encoders{lab: l, budget: size(l, 160_000.0, 1024), top: size(l, 4, 1)}
	if e.shared, err = l.build(args("contrastive --model %s", smallEncoder)); err != nil {
		return nil, err
	}
	e.problem = e.shared.Instance.Oracle.(*losses.Contrastive)
	train, test, err := data.MNIST()
	if err != nil {
		return nil, err
	}
	if _, train, err = train.Split(size(l, 1.0/6, 0.003), 0); err != nil {
		return nil, err
	}
	if e.test = test; l.Quick {
		if _, e.test, err = test.Split(0.01, 0); err != nil {
			return nil, err
		}
	}
	e.labelled, e.validation, err = train.Split(0.5, 0)
	return e, err
}

// compare tunes a method, and runs it with every seed.
func (e *encoders) compare(m method, seeds int) (outcome, error) {
	e.Notify("contrastive: " + m.name)
	choices := m.choices[:size(e.lab, len(m.choices), 1)]
	scores := make([]float64, len(choices))
	err := e.each(len(choices), func(i int) error {
		const tuningSeed = 1_000_000
		r, err := e.train(slices.Concat(m.flags, choices[i]), tuningSeed, e.validation)
		if err == nil {
			scores[i] = r.last().score
		}
		return err
	})
	if err != nil {
		return outcome{}, err
	}
	choice := choices[slices.Index(scores, slices.Min(scores))]
	o := outcome{name: m.name, choice: strings.Join(choice, " "), runs: make([]*run, seeds)}
	return o, e.each(seeds, func(i int) (err error) {
		o.runs[i], err = e.train(slices.Concat(m.flags, choice), 1+i, e.test, size(e.lab, []float64{0.1, 0.25, 0.45, 0.7}, []float64{0.4})...)
		return err
	})
}

// train makes one run on one thread. It is scored on some images at its end, and
// at the given shares of its budget.
func (e *encoders) train(flags []string, seed int, on *data.Images, shares ...float64) (*run, error) {
	j, err := job.Parse("contrastive", slices.Concat(flags, args("--budget %g --seed %d --workers 1", e.budget, seed))...)
	if err != nil {
		return nil, err
	}
	j.Instance = e.shared.Instance
	r, began := &run{job: j}, time.Now()
	j.Hooks = []trainers.Hook{func(s trainers.Step) error {
		if n := len(r.trace); n < len(shares) && float64(s.Samples) >= shares[n]*e.budget {
			r.trace = append(r.trace, point{float64(s.Samples), float64(s.Number), float64(s.Depth), time.Since(began).Seconds(), slices.Clone(s.Params), 0})
		}
		return nil
	}}
	c, err := j.Config(e.ctx)
	if err == nil {
		r.Result, err = trainers.Train(e.ctx, e.problem, c)
	}
	if err != nil {
		return nil, fmt.Errorf("contrastive %s: %w", strings.Join(flags, " "), err)
	}
	r.trace = append(r.trace, point{float64(r.Samples), float64(r.Steps), float64(r.Depth), r.Seconds, r.Params, 0})
	for i := range r.trace {
		if r.trace[i].score, err = e.probe(r.trace[i].params, on); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// probe returns the linear classifier's error on some images, in percent.
func (e *encoders) probe(params []float64, on *data.Images) (float64, error) {
	encoder, err := e.problem.Model(params)
	if err != nil {
		return 0, err
	}
	scores, err := losses.Probe(e.ctx, encoder, e.labelled, on, 1)
	return 100 * (1 - scores.Linear), err
}

// untrained returns the test error at the start of the first seed.
func (e *encoders) untrained() (float64, error) {
	start, err := trainers.Start(e.problem, trainers.Config{Seed: 1})
	if err != nil {
		return 0, err
	}
	return e.probe(start, e.test)
}

// heldOutLosses returns each run's loss on the same views of one large batch.
func (e *encoders) heldOutLosses(o outcome) ([]float64, error) {
	_, images, err := e.test.Split(0.2, 0)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(o.runs))
	return values, e.each(len(values), func(i int) (err error) {
		values[i], err = e.problem.LossOn(e.ctx, images, o.runs[i].Params, images.Len(), mlmc.Key(0).Child(keyOfScore))
		return err
	})
}
