package catalog

import (
	"cmp"
	"slices"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/models"
)

// lossFlags choose a row loss.
type lossFlags struct {
	name     string
	huber    losses.Huber
	quantile losses.Quantile
}

func (f *lossFlags) define(set *pflag.FlagSet) {
	flags.Choice(set, &f.name, "loss", "the loss of a prediction; logistic takes any number of classes (default: logistic for images, else squared)",
		"squared", "logistic", "huber", "quantile", "poisson")
	flags.Number(set, &f.huber.Delta, "delta", flags.Positive, "huber: the error from which the loss grows linearly (default: a quarter of the target's spread)")
	flags.Number(set, &f.quantile.Level, "quantile", flags.Positive, "quantile: which one is predicted, such as 0.9 (default: 0.5)")
}

// resolve fills in the defaults. Those of a fit that starts from a model are that model's loss.
func (f *lossFlags) resolve(set *pflag.FlagSet, init *models.Model, images bool) error {
	usual := "squared"
	if images {
		usual = "logistic"
	}
	if init != nil && init.Spec().Task != "contrastive" {
		spec := init.Spec()
		f.huber.Delta = cmp.Or(f.huber.Delta, spec.Settings["huber_delta"])
		f.quantile.Level = cmp.Or(f.quantile.Level, spec.Settings["quantile"])
		usual = lossOf(spec)
	}
	if f.name = cmp.Or(f.name, usual); f.quantile.Level >= 1 {
		return flags.Usage("--quantile is %v; it must be below 1, such as 0.9 for the 90th percentile", f.quantile.Level)
	}
	return refuseUnused(set, "loss", []string{"delta", "huber"}, []string{"quantile", "quantile"})
}

// lossOf returns the name of the loss that a model was trained with.
func lossOf(spec models.Spec) string {
	switch {
	case spec.Classes != nil:
		return "logistic"
	case spec.Settings["huber_delta"] > 0:
		return "huber"
	case spec.Settings["quantile"] > 0:
		return "quantile"
	case PredictsExponential(spec):
		return "poisson"
	}
	return "squared"
}

// PredictsExponential reports whether a model's network gives the logarithm of its prediction.
func PredictsExponential(spec models.Spec) bool {
	return len(spec.Scaling.Outputs) == 1 && spec.Scaling.Outputs[0].Exp
}

func (f *lossFlags) rowLoss() losses.RowLoss {
	return map[string]losses.RowLoss{
		"squared": losses.SquaredLoss, "logistic": losses.LogisticLoss, "huber": f.huber, "quantile": f.quantile, "poisson": losses.Poisson{},
	}[f.name]
}

// outputs returns how many outputs a network needs for a table's target. One that starts from a
// model that knows all its classes needs that model's.
func (f *lossFlags) outputs(t *data.Table, init *models.Model) int {
	if f.name != "logistic" {
		return 1
	}
	labels := t.Labels()
	if init != nil {
		known := init.Spec().Classes
		if !slices.ContainsFunc(labels, func(label string) bool { return !slices.Contains(known, label) }) {
			return init.Outputs()
		}
	}
	if len(labels) <= 2 {
		return 1
	}
	return len(labels)
}
