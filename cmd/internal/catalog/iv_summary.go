package catalog

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses/iv"
	"github.com/nestgrad/nestgrad/models"
)

// An ivView tells people what a study has found.
type ivView struct {
	study *iv.Study
	rows  splits
}

// estimates returns the table of each treatment.
func (v ivView) estimates(result Trained) (table []Estimate, _ error) {
	effects, err := v.study.Effects(result.Model)
	errorKind := "robust"
	if groups := v.rows.train.Groups(); groups != nil {
		errorKind = "clustered"
	}
	for _, e := range effects {
		heading := fmt.Sprintf("effect of %s (%s errors)", e.Treatment, errorKind)
		add := func(method, label string, estimate iv.Estimate) {
			table = append(table, Estimate{e.Treatment, method, heading, label, estimate.Value, estimate.StdErr, estimate.Low, estimate.High})
		}
		add("average", "average treatment effect", e.Average)
		add("two_stage", "two-stage least squares", e.TwoStage)
		if len(effects) == 1 {
			add("anderson_rubin", "  by Anderson-Rubin, for weak instruments", iv.Estimate{Value: math.NaN(), StdErr: math.NaN(), Low: e.AndersonRubin[0], High: e.AndersonRubin[1]})
		}
		add("ordinary", "ordinary least squares", e.Ordinary)
	}
	return table, err
}

// measure returns the figures. Those that the table shows have no label.
func (v ivView) measure(_ context.Context, result Trained) (metrics []Metric, _ error) {
	effects, err := v.study.Effects(result.Model)
	if err != nil {
		return nil, err
	}
	for j, e := range effects {
		for _, m := range v.figuresOf(e) {
			if j > 0 {
				m.Key += ":" + e.Treatment
			}
			if len(effects) > 1 && m.Label != "" {
				m.Label = e.Treatment + ": " + m.Label
			}
			metrics = append(metrics, m)
		}
	}
	if j, p := v.study.OverIdentification(); !math.IsNaN(j) {
		metrics = append(metrics, Metric{"overid_j", "over-identification, Hansen's J", j}, Metric{"overid_p", "  its p-value", p})
	}
	if groups := v.rows.train.Groups(); groups != nil {
		metrics = append(metrics, Metric{"clusters", "clusters", float64(slices.Max(groups) + 1)})
	}
	if samples, seconds := v.study.FirstStage(); samples > 0 {
		metrics = append(metrics, Metric{"first_stage_samples", "samples before the second stage", float64(samples)}, Metric{"first_stage_seconds", "", seconds})
	}
	if v.rows.heldOut == nil {
		return metrics, nil
	}
	mse, err := observedError(result.Model, v.rows.heldOut)
	return append(metrics, Metric{"holdout_mse", "held-out mean squared error, confounding included", mse}), err
}

func (v ivView) figuresOf(e iv.Effect) []Metric {
	figures := []Metric{
		{"average_effect", "", e.Average.Value},
		{"average_effect_se", "", e.Average.StdErr},
		{"ordinary_effect", "", e.Ordinary.Value},
		{"two_stage_effect", "", e.TwoStage.Value},
		{"two_stage_se", "classical error of two-stage least squares", e.ClassicalStdErr},
		{"two_stage_robust_se", "", e.RobustStdErr},
	}
	if v.rows.train.Groups() != nil {
		figures = append(figures, Metric{"two_stage_cluster_se", "", e.TwoStage.StdErr})
	}
	return append(figures, Metric{"first_stage_f", "first-stage F", e.F}, Metric{"first_stage_robust_f", "robust first-stage F", e.RobustF})
}

// observedError returns the mean squared error of a model at the treatments that were observed.
func observedError(m *models.Model, t *data.Table) (float64, error) {
	rows, err := inputsOf(m, t)
	if err != nil {
		return 0, err
	}
	misses, err := m.Predict(rows)
	if err != nil {
		return 0, err
	}
	floats.Sub(misses, outcomesOf(t))
	return stat.Mean(floats.MulTo(misses, misses, misses), t.Weights()), nil
}

// outcomesOf returns a table's targets, with two words as 0 and 1.
func outcomesOf(t *data.Table) []float64 {
	_, signs, err := t.Classes()
	if err != nil || t.CheckNumericTarget() == nil {
		return targetsOf(t)
	}
	outcomes := make([]float64, len(signs))
	for i, sign := range signs {
		outcomes[i] = max(sign, 0)
	}
	return outcomes
}

// inputsOf returns each row's treatment and controls, as a model takes them.
func inputsOf(m *models.Model, t *data.Table) (_ [][]float64, err error) {
	if t.Schema().Named { // after --init, the model may have other categories
		if t, err = t.Like(m.Spec().Schema); err != nil {
			return nil, err
		}
	}
	return rowsOf(t, m.Inputs()), nil // they are the table's first features
}

// rowsOf returns the first features of each row of a table.
func rowsOf(t *data.Table, features int) [][]float64 {
	rows, row := make([][]float64, t.Len()), make([]float64, t.Width())
	for i := range rows {
		t.Row(row, i)
		rows[i] = slices.Clone(row[:features])
	}
	return rows
}
