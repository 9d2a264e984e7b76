package experiment

import (
	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

const smallEncoder = "conv:8,16,32"

// encoders hold the problem and the images that all runs of the experiment share.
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

// study returns a study with few scores, since each costs a good part of a run. Tuning does
// not see the test images.
func (e *encoders) study(seeds int) study {
	at := size(e.lab, []float64{0.1, 0.25, 0.45, 0.7}, []float64{0.4})
	floats.Scale(e.budget, at)
	return study{
		name: "contrastive", problem: args("contrastive --budget %g", e.budget), instance: e.shared.Instance, seeds: seeds, tuning: 1, at: at,
		score:       func(_ *job.Job, x []float64) (float64, error) { return e.probe(x, e.test) },
		tuningScore: func(_ *job.Job, x []float64) (float64, error) { return e.probe(x, e.validation) },
	}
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
