package catalog

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// A droSummary measures a robust fit, and on held-out rows sets it beside an
// ordinary one.
type droSummary struct {
	splits
	env        Env
	flags      *droFlags
	net        models.Network
	robust     robustFit
	evaluation mlmc.Evaluation
	attacks    *attackCurves
}

func (s droSummary) measure(ctx context.Context, result Trained) (metrics []Metric, err error) {
	if lambda, ok := s.robust.lambda(result); ok {
		metrics = append(metrics, Metric{"lambda", "lambda", lambda})
	}
	if delta, ok := result.Model.Spec().Settings["huber_delta"]; ok {
		metrics = append(metrics, Metric{"delta", "Huber's delta", delta})
	}
	own, err := fit(result.Model, s.train, "", "")
	if metrics = append(metrics, own); err != nil || s.heldOut == nil {
		return metrics, err
	}
	held, err := s.robust.on(s.heldOut)
	if err != nil {
		return nil, fmt.Errorf("the held-out rows: %w", err)
	}
	objective, err := s.heldOutObjective(ctx, held, result.Params)
	if err != nil {
		return nil, err
	}
	*s.attacks = attackCurves{}
	comparison, err := s.compare(ctx, held, result.Model)
	if s.attacks.rows > 0 {
		comparison = append(comparison, Metric{"holdout_attacked_rows", "rows attacked", float64(s.attacks.rows)})
	}
	return slices.Concat(metrics, []Metric{{"holdout_rows", "held-out rows", float64(s.heldOut.Len())}}, objective, comparison), err
}

func (s droSummary) heldOutObjective(ctx context.Context, held tableFit, params []float64) ([]Metric, error) {
	e := s.evaluation
	e.Seed, e.Workers = s.env.Seed, s.env.Workers
	value, err := mlmc.Evaluate(ctx, held, params, e)
	metrics := []Metric{{"holdout_objective", "held-out objective", value.Mean}}
	if !value.Exact {
		metrics = append(metrics, Metric{"holdout_objective_se", "  its standard error", value.StdErr})
	}
	return metrics, err
}

// compare gives each held-out figure of a fit, and below it the ordinary fit's if that is another.
func (s droSummary) compare(ctx context.Context, held tableFit, robust *models.Model) (metrics []Metric, err error) {
	figures, err := s.heldOutFigures(ctx, held, robust)
	if err != nil || s.flags.divergence == "none" {
		return figures, err
	}
	ordinary, err := s.ordinaryFit(ctx)
	if err != nil {
		return nil, fmt.Errorf("the ordinary fit: %w", err)
	}
	others, err := s.heldOutFigures(ctx, held, ordinary)
	if err != nil {
		return nil, err
	}
	for i, m := range figures {
		metrics = append(metrics, m, Metric{"ordinary_" + m.Key, "  of an ordinary fit", others[i].Value})
	}
	return metrics, nil
}

// ordinaryFit trains what --divergence none would with its defaults, from the same start, with
// the same weight decay, and stopped on the same rows.
func (s droSummary) ordinaryFit(ctx context.Context) (*models.Model, error) {
	p, err := s.flags.problem(s.net, s.train, "none")
	if err != nil {
		return nil, err
	}
	c := trainers.Config{Seed: s.env.Seed, Workers: s.env.Workers, WeightDecay: s.env.WeightDecay, Frozen: s.env.Frozen, SkipCheck: true}
	if s.validation != nil {
		if c.Validation.Problem, err = p.on(s.validation); err != nil {
			return nil, err
		}
	}
	result, err := trainers.Train(ctx, p.tableFit, c)
	if err != nil {
		return nil, err
	}
	return p.Model(result.Params)
}

// heldOutFigures measures a model on the held-out rows as they are, with noise on
// their features, by the loss on all of them and on the tenth that it fits worst, and under attack.
func (s droSummary) heldOutFigures(ctx context.Context, held tableFit, m *models.Model) ([]Metric, error) {
	clean, err := fit(m, s.heldOut, "", "")
	if err != nil {
		return nil, err
	}
	perturbed, err := s.perturbedFit(m)
	if err != nil {
		return nil, err
	}
	values, err := held.RowLosses(m)
	if err != nil {
		return nil, err
	}
	weights := s.heldOut.Weights()
	noisy := clean.Label + " with noise"
	if f := s.flags; f.divergence == "none" && !f.set.Changed("holdout-noise") && !f.set.Changed("sigma2") {
		noisy = "" // nobody asked for noise, so the figure is in JSON alone
	}
	metrics := []Metric{
		{"holdout_" + clean.Key, "held-out " + clean.Label, clean.Value},
		{"holdout_perturbed_" + clean.Key, noisy, perturbed},
	}
	if s.flags.loss.name != "squared" && s.flags.divergence != "none" { // else it stands above
		metrics = append(metrics, Metric{"holdout_mean_loss", "held-out mean loss", stat.Mean(values, weights)})
	}
	metrics = append(metrics, Metric{"holdout_worst_tenth_loss", "loss on the worst tenth", meanOfWorstTenth(values, weights)})
	if s.flags.attackRadius == 0 {
		return metrics, nil
	}
	attacked, err := s.attackedFit(ctx, m)
	return append(metrics, Metric{"holdout_attacked_" + clean.Key, clean.Label + " under attack", attacked}), err
}

// meanOfWorstTenth returns the CVaR at 0.9 of some losses, which it sorts with their weights.
func meanOfWorstTenth(values, weights []float64) float64 {
	stat.SortWeighted(values, weights)
	edge := stat.Quantile(0.9, stat.Empirical, values, weights)
	for i, v := range values {
		values[i] = max(0, v-edge)
	}
	return edge + stat.Mean(values, weights)/0.1
}
