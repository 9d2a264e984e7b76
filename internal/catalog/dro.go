package catalog

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/flags"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
)

var droEntry = Entry{
	Name:  "dro",
	Short: "distributionally robust regression or classification",
	Long: `Fits a table so that the fit withstands shifts of its features. An adversary moves each row,
at a price lambda, within normal noise of variance sigma2.`,
	Examples: []string{
		"--data houses.csv --target price --holdout 0.2 --out runs/houses",
		"--data housing_scale --raw --sigma2 0.1 --lambda 20 --estimator rt --max-level 10",
		"--data turbines.csv --model mlp:64,64 --optimizer adam-mice",
	},
	Define: func(set *pflag.FlagSet) Builder {
		f := &droFlags{settings: losses.Sinkhorn{Sigma2: 0.1}, loss: "squared", divergence: "sinkhorn"}
		f.table.define(set)
		f.table.defineColumns(set)
		f.net.define(set, "linear")
		flags.Choice(set, &f.loss, "loss", "the loss of a prediction", "squared", "logistic")
		flags.Choice(set, &f.divergence, "divergence", "how a shift is measured", "sinkhorn")
		flags.Number(set, &f.settings.Sigma2, "sigma2", flags.Positive, "the noise's variance, as a share of each feature's, or with --raw in its units")
		flags.Number(set, &f.settings.Lambda, "lambda", flags.Positive, "the price of a shift; smaller is more robust (default: the target's variance, or 1 for classes)")
		return f.build
	},
}

type droFlags struct {
	table            tableFlags
	net              networkFlags
	settings         losses.Sinkhorn
	loss, divergence string
}

func (f *droFlags) build(_ context.Context, env Env) (*Instance, error) {
	net, err := f.net.network("linear", 1)
	if err != nil {
		return nil, err
	}
	settings := f.settings
	if settings.Raw = f.table.raw; f.loss == "logistic" {
		settings.Loss = losses.LogisticLoss
	}
	train, heldOut, err := f.table.read(env, func() (*data.Table, error) { return simulateTable(f.loss == "logistic") })
	if err != nil {
		return nil, err
	}
	p, err := losses.SinkhornDRO(net, train, settings)
	if err != nil {
		return nil, err
	}
	measure := func(ctx context.Context, params []float64) ([]Metric, error) {
		model, err := p.Model(params)
		if err != nil {
			return nil, err
		}
		metrics, err := fits(model, train, heldOut)
		metrics = append([]Metric{{"lambda", "lambda", model.Spec().Settings["lambda"]}}, metrics...)
		if err != nil || heldOut == nil {
			return metrics, err
		}
		held, err := p.On(heldOut)
		if err != nil {
			return nil, err
		}
		objective, err := heldOutObjective(ctx, env, held, params)
		return append(metrics, objective...), err
	}
	return &Instance{Oracle: p, Model: p.Model, Rows: train.Len(), Warmup: p.Hints().Budget / 10, Measure: measure}, nil
}

func heldOutObjective(ctx context.Context, env Env, o mlmc.Oracle, params []float64) ([]Metric, error) {
	value, err := mlmc.Evaluate(ctx, o, params, mlmc.Evaluation{Seed: env.Seed, Workers: env.Workers})
	metrics := []Metric{{"holdout_objective", "held-out objective", value.Mean}}
	if !value.Exact {
		metrics = append(metrics, Metric{"holdout_objective_se", "  its standard error", value.StdErr})
	}
	return metrics, err
}
