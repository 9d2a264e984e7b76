package catalog

import (
	"cmp"
	"context"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

var droEntry = Entry{
	Name:  "dro",
	Short: "distributionally robust regression or classification",
	Long: `Fits a table so that the fit withstands a shift of the data. With sinkhorn, an adversary moves each
row within normal noise of variance sigma2. With kl, cvar and chi2, it reweights the rows. It pays the
price lambda, or stays within a radius. --holdout compares the result with an ordinary fit.`,
	Examples: []string{
		"--data houses.csv --target price --holdout 0.2 --out runs/houses",
		"--data housing_scale --raw --sigma2 0.1 --lambda 20 --estimator rt --max-level 10",
		"--data houses.csv --divergence kl --radius 0.1",
		"--data turbines.csv --model mlp:64,64 --optimizer adam-mice",
	},
	Define: func(set *pflag.FlagSet) Builder {
		f := &droFlags{set: set, sigma2: 0.1, loss: "squared", divergence: "sinkhorn"}
		f.table.define(set)
		f.table.defineColumns(set)
		f.net.define(set, "linear")
		flags.Choice(set, &f.loss, "loss", "the loss of a prediction", "squared", "logistic")
		flags.Choice(set, &f.divergence, "divergence", "how a shift is measured", "sinkhorn", "kl", "cvar", "chi2")
		flags.Number(set, &f.sigma2, "sigma2", flags.Positive, "the noise's variance, as a share of each feature's, or with --raw in its units")
		flags.Number(set, &f.lambda, "lambda", flags.Positive, "the price of a shift; smaller is more robust (default: the target's variance, or 1 for classes)")
		flags.Number(set, &f.radius, "radius", flags.Positive, "the largest shift, such as 0.1, in place of --lambda; larger is more robust")
		flags.Number(set, &f.alpha, "alpha", flags.Positive, "cvar: the fit is to the worst share 1-alpha of the rows (default: 0.95)")
		flags.Number(set, &f.perturb, "holdout-noise", flags.Positive, "the variance of the noise on the perturbed held-out rows (default: --sigma2)")
		return f.build
	},
}

type droFlags struct {
	set              *pflag.FlagSet
	table            tableFlags
	net              networkFlags
	loss, divergence string

	sigma2, lambda, radius, alpha, perturb float64
}

// A robustFit is a DRO problem of either kind.
type robustFit struct {
	losses.Problem
	// on returns the same objective over other rows.
	on     func(t *data.Table) (mlmc.Oracle, error)
	lambda func(result Trained) (float64, bool)
}

func (f *droFlags) check() error {
	switch {
	case f.lambda > 0 && f.radius > 0:
		return flags.Usage("--lambda and --radius each determine the other; give only one")
	case f.perturb > 0 && f.table.holdout == 0:
		return flags.Usage("--holdout-noise applies to held-out rows; keep some with --holdout 0.2")
	}
	owners := [][]string{{"lambda", "sinkhorn", "kl", "chi2"}, {"radius", "sinkhorn", "kl", "chi2"}, {"alpha", "cvar"}}
	if f.table.holdout == 0 {
		owners = append(owners, []string{"sigma2", "sinkhorn"})
	}
	return cmp.Or(refuseUnused(f.set, "divergence", owners...), checkAlpha(f.alpha))
}

func (f *droFlags) build(_ context.Context, env Env) (*Instance, error) {
	net, err := f.net.network("linear")
	if err := cmp.Or(err, f.check()); err != nil {
		return nil, err
	}
	loss := losses.SquaredLoss
	if f.loss == "logistic" {
		loss = losses.LogisticLoss
	}
	train, heldOut, err := f.table.read(env, func() (*data.Table, error) { return simulateTable(loss == losses.LogisticLoss) })
	if err != nil {
		return nil, err
	}
	p, err := f.problem(net, train, loss)
	if err != nil {
		return nil, err
	}
	s := droSummary{env: env, robust: p, loss: loss, train: train, heldOut: heldOut, noise: cmp.Or(f.perturb, f.sigma2), raw: f.table.raw}
	return &Instance{
		Oracle: p.Problem, Model: p.Model, Rows: train.Len(), Warmup: p.Hints().Budget / 10,
		Measure: s.measure, Picture: fitPicture(train, heldOut),
	}, nil
}

func (f *droFlags) problem(net models.Network, t *data.Table, loss losses.Loss) (robustFit, error) {
	if f.divergence == "sinkhorn" {
		p, err := losses.SinkhornDRO(net, t, losses.Sinkhorn{Sigma2: f.sigma2, Lambda: f.lambda, Radius: f.radius, Loss: loss, Raw: f.table.raw})
		return robustFit{
			Problem: p,
			on:      func(t *data.Table) (mlmc.Oracle, error) { return p.On(t) },
			lambda:  func(result Trained) (float64, bool) { return result.Model.Spec().Settings["lambda"], true },
		}, err
	}
	risk := map[string]losses.Risk{
		"kl":   losses.KL{Lambda: f.lambda, Radius: f.radius},
		"cvar": losses.CVaR{Alpha: f.alpha},
		"chi2": losses.ChiSquared{Lambda: f.lambda, Radius: f.radius},
	}[f.divergence]
	p, err := losses.DivergenceDRO(net, t, losses.Divergence{Risk: risk, Loss: loss, Raw: f.table.raw})
	return robustFit{
		Problem: p,
		on:      func(t *data.Table) (mlmc.Oracle, error) { return p.On(t) },
		lambda:  func(result Trained) (float64, bool) { return p.Lambda(result.Params) },
	}, err
}
