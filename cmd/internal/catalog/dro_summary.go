package catalog

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// A droSummary measures a robust fit, and on held-out rows sets it beside an
// ordinary one.
type droSummary struct {
	env            Env
	robust         robustFit
	loss           losses.Loss
	train, heldOut *data.Table
	noise          float64 // the variance that perturbs the held-out features
	raw            bool    // whether that is in their own units
}

func (s droSummary) measure(ctx context.Context, result Trained) (metrics []Metric, err error) {
	if lambda, ok := s.robust.lambda(result); ok {
		metrics = append(metrics, Metric{"lambda", "lambda", lambda})
	}
	own, err := fit(result.Model, s.train, "", "")
	if metrics = append(metrics, own); err != nil || s.heldOut == nil {
		return metrics, err
	}
	held, err := s.robust.on(s.heldOut)
	if err != nil {
		return nil, err
	}
	objective, err := heldOutObjective(ctx, s.env, held, result.Params)
	if err != nil {
		return nil, err
	}
	comparison, err := s.compare(ctx, result.Model)
	return slices.Concat(metrics, []Metric{{"holdout_rows", "held-out rows", float64(s.heldOut.Len())}}, objective, comparison), err
}

func heldOutObjective(ctx context.Context, env Env, o mlmc.Oracle, params []float64) ([]Metric, error) {
	value, err := mlmc.Evaluate(ctx, o, params, mlmc.Evaluation{Seed: env.Seed, Workers: env.Workers})
	metrics := []Metric{{"holdout_objective", "held-out objective", value.Mean}}
	if !value.Exact {
		metrics = append(metrics, Metric{"holdout_objective_se", "  its standard error", value.StdErr})
	}
	return metrics, err
}

// compare gives each held-out figure of the robust fit, and below it the ordinary fit's.
func (s droSummary) compare(ctx context.Context, robust *models.Model) (metrics []Metric, err error) {
	ordinary, err := s.ordinaryFit(ctx, robust.Network())
	if err != nil {
		return nil, fmt.Errorf("the ordinary fit: %w", err)
	}
	var figures [2][]Metric
	for i, m := range []*models.Model{robust, ordinary} {
		if figures[i], err = s.heldOutFigures(m); err != nil {
			return nil, err
		}
	}
	for i, m := range figures[0] {
		metrics = append(metrics, m, Metric{"ordinary_" + m.Key, "  of an ordinary fit", figures[1][i].Value})
	}
	return metrics, nil
}

// ordinaryFit trains the same network on the same rows for their mean loss, in
// about 100 passes.
func (s droSummary) ordinaryFit(ctx context.Context, net models.Network) (*models.Model, error) {
	p, err := losses.DivergenceDRO(net, s.train, losses.Divergence{Risk: losses.Mean{}, Loss: s.loss, Raw: s.raw})
	if err != nil {
		return nil, err
	}
	result, err := trainers.Train(ctx, p, trainers.Config{
		Estimator: mlmc.Plain{Batch: 16}, Budget: min(max(100*int64(s.train.Len()), 2_000_000), p.Hints().Budget),
		Seed: s.env.Seed, Workers: s.env.Workers,
	})
	if err != nil {
		return nil, err
	}
	return p.Model(result.Params)
}

// heldOutFigures measures a model on the held-out rows as they are, with noise on
// their features, and on the tenth of them that it fits worst.
func (s droSummary) heldOutFigures(m *models.Model) ([]Metric, error) {
	clean, err := fit(m, s.heldOut, "", "")
	if err != nil {
		return nil, err
	}
	values, targets, err := predictTargets(m, s.heldOut)
	if err != nil {
		return nil, err
	}
	perturbed, err := s.perturbedFit(m, targets)
	if err != nil {
		return nil, err
	}
	for i, prediction := range values {
		values[i], _ = s.loss.Of(prediction, targets[i])
	}
	worst, _, err := losses.RiskOf(losses.CVaR{Alpha: 0.9}, values)
	return []Metric{
		{"holdout_" + clean.Key, "held-out " + clean.Label, clean.Value},
		{"holdout_perturbed_" + clean.Key, "the same, perturbed", perturbed},
		{"holdout_worst_tenth_loss", "loss on the worst tenth", worst},
	}, err
}

// perturbedFit returns the mean squared error or the accuracy on noisy copies of
// the held-out rows. Every model sees the same noise.
func (s droSummary) perturbedFit(m *models.Model, targets []float64) (float64, error) {
	const leastRows, blockValues = 50_000, 1 << 16
	n, width := s.heldOut.Len(), s.heldOut.Width()
	_, deviations := s.train.Moments()
	if s.raw {
		deviations = slices.Repeat([]float64{1}, width)
	}
	floats.Scale(math.Sqrt(s.noise), deviations)
	total := n * max(1, min(leastRows, 1<<24/width)/n)
	block := slices.Collect(slices.Chunk(make([]float64, max(1, blockValues/width)*width), width))
	stream := mlmc.Key(s.env.Seed).Child(keyOfMeasure).Stream()
	var sum float64
	targets = slices.Repeat(targets, total/n)
	for first := 0; first < total; first += len(block) {
		rows := block[:min(len(block), total-first)]
		for i, row := range rows {
			s.heldOut.Row(row, (first+i)%n)
			for j, deviation := range deviations {
				row[j] += deviation * stream.Normal()
			}
		}
		predictions, err := m.Predict(rows)
		if err != nil {
			return 0, err
		}
		sum += sumOfFits(m, predictions, targets[first:first+len(rows)])
	}
	return sum / float64(total), nil
}
