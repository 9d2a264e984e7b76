package catalog

import (
	"context"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
)

var logisticEntry = Entry{
	Name:  "logistic",
	Short: "logistic regression with an L2 penalty, a finite sum",
	Long: `Fits a linear classifier to a table with two classes. As a finite sum it also takes the
optimizers svrg, sarah, sag and saga. The default rates follow from its smoothness.`,
	Examples: []string{
		"--data patients.csv --target outcome --holdout 0.2",
		"--data mushrooms --unit-rows --no-intercept --l2 1e-5 --optimizer sgd-mice --tol 1e-8",
	},
	Common:   []string{"data", "target", "holdout", "l2", "tol", "out"},
	HasModel: true,
	Define: func(set *pflag.FlagSet) Builder {
		f := &logisticFlags{settings: losses.Logistic{L2: 1e-4}}
		f.table.define(set)
		f.table.defineColumns(set)
		f.table.defineRows(set)
		flags.Number(set, &f.settings.L2, "l2", flags.NonNegative, "the penalty on the squared weights")
		set.BoolVar(&f.settings.UnitRows, "unit-rows", false, "scale each row to norm 1, in place of standardizing")
		set.BoolVar(&f.settings.NoIntercept, "no-intercept", false, "fit no constant term")
		return f.build
	},
}

type logisticFlags struct {
	table    tableFlags
	settings losses.Logistic
}

func (f *logisticFlags) build(_ context.Context, env Env) (*Instance, error) {
	rows, err := f.table.read(env, func() (*data.Table, error) { return simulateTable(true) })
	if err != nil {
		return nil, err
	}
	f.settings.Raw, f.settings.From = f.table.raw, env.Init
	p, err := losses.LogisticRegression(rows.train, f.settings)
	if err != nil {
		return nil, err
	}
	measure := func(_ context.Context, result Trained) ([]Metric, error) {
		metrics, err := fits(result.Model, rows)
		if err != nil {
			return nil, err
		}
		grad, err := fullGradient(p, rows.train.Len(), result.Params)
		return append(metrics, gradientMetric(grad)), err
	}
	instance := &Instance{Oracle: p, Model: p.Model, Rows: rows.train.Len(), Measure: measure, Picture: fitPicture(rows)}
	if rows.validation != nil {
		instance.Validation.Loss = func(params []float64) (float64, error) { return meanLogisticLoss(p, params, rows.validation) }
	}
	return instance, nil
}

// meanLogisticLoss returns the loss on other rows, without the penalty.
func meanLogisticLoss(p losses.Problem, params []float64, t *data.Table) (float64, error) {
	m, err := p.Model(params)
	if err != nil {
		return 0, err
	}
	values, err := m.PredictTable(t)
	if err != nil {
		return 0, err
	}
	signs := map[bool]float64{false: -1, true: 1}
	for i, second := 0, m.Spec().Classes[1]; i < len(values); i++ {
		values[i], _ = losses.LogisticLoss.Of(values[i], signs[t.Label(i) == second])
	}
	return stat.Mean(values, t.Weights()), nil
}

// fullGradient returns the exact gradient of a finite sum.
func fullGradient(o mlmc.Oracle, terms int, x []float64) ([]float64, error) {
	grad, draws := make([]float64, len(x)), make([]mlmc.Draw, 0, 1<<14)
	for term := range terms {
		draws = append(draws, mlmc.Draw{Term: term, Weight: 1 / float64(terms)})
		if len(draws) == cap(draws) || term == terms-1 {
			if _, err := o.Sample(grad, x, draws); err != nil {
				return nil, err
			}
			draws = draws[:0]
		}
	}
	return grad, nil
}

func gradientMetric(grad []float64) Metric {
	return Metric{"squared_gradient_norm", "true squared gradient norm", floats.Dot(grad, grad)}
}
