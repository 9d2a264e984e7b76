package catalog

import (
	"context"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// heldOutNegatives is how many views of other images the held-out loss compares
// each view with, if there are as many.
const heldOutNegatives = 4096

// An examination measures a trained encoder on the test images.
type examination struct {
	problem     *losses.Contrastive
	train, test *data.Images // test may be nil
	env         Env
	probe       bool
}

func (e *examination) measure(ctx context.Context, params []float64) (metrics []Metric, err error) {
	if e.test == nil {
		return nil, nil
	}
	if e.probe {
		if metrics, err = e.scores(ctx, params); err != nil {
			return nil, err
		}
	}
	// The views are the same for every seed, so that runs can be compared.
	batch := min(heldOutNegatives/2+1, e.test.Len())
	loss, err := e.problem.LossOn(ctx, e.test, params, batch, mlmc.Key(0).Child(keyOfMeasure))
	return append(metrics,
		Metric{"holdout_loss", "held-out loss", loss},
		Metric{"holdout_negatives", "  its negatives", float64(2*batch - 2)},
		Metric{"holdout_rows", "test images", float64(e.test.Len())},
	), err
}

// scores probes the encoder as it is, and as it was before training.
func (e *examination) scores(ctx context.Context, params []float64) ([]Metric, error) {
	start, err := trainers.Start(e.problem, trainers.Config{Seed: e.env.Seed})
	if err != nil {
		return nil, err
	}
	var scores [2]losses.Scores
	for i, x := range [][]float64{params, start} {
		encoder, err := e.problem.Model(x)
		if err != nil {
			return nil, err
		}
		if scores[i], err = losses.Probe(ctx, encoder, e.train, e.test, e.env.Workers); err != nil {
			return nil, err
		}
	}
	return []Metric{
		{"probe_accuracy", "linear probe's accuracy", scores[0].Linear},
		{"untrained_probe_accuracy", "  untrained", scores[1].Linear},
		{"neighbour_accuracy", "nearest neighbours' accuracy", scores[0].Neighbours},
		{"untrained_neighbour_accuracy", "  untrained", scores[1].Neighbours},
	}, nil
}
