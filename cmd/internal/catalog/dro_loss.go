package catalog

import (
	"cmp"
	"strings"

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

// resolve fills in the defaults. Those of a fit that starts from a model of the same target are
// that model's loss.
func (f *lossFlags) resolve(set *pflag.FlagSet, init *models.Model, rows data.Schema) error {
	usual := "squared"
	if rows.Image.Channels > 0 {
		usual = "logistic"
	}
	if init != nil && sameTarget(init.Spec().Schema, rows) {
		spec := init.Spec()
		f.huber.Delta = cmp.Or(f.huber.Delta, spec.Settings["huber_delta"])
		f.quantile.Level = cmp.Or(f.quantile.Level, spec.Settings["quantile"])
		if usual = cmp.Or(spec.Loss, usual); spec.Classes != nil {
			usual = "logistic"
		}
	}
	if f.name = cmp.Or(f.name, usual); f.quantile.Level >= 1 {
		return flags.Usage("--quantile is %v; it must be below 1, such as 0.9 for the 90th percentile", f.quantile.Level)
	}
	if f.rowLoss() == nil {
		return flags.Usage("the model of --init was trained with a loss of its own; choose one with --loss")
	}
	return refuseUnused(set, "loss", []string{"delta", "huber"}, []string{"quantile", "quantile"})
}

// sameTarget reports whether two schemas may have the same target, by the rule of package losses.
func sameTarget(a, b data.Schema) bool {
	return !a.Named || !b.Named || a.Target == "" || b.Target == "" || strings.EqualFold(a.Target, b.Target)
}

func (f *lossFlags) rowLoss() losses.RowLoss {
	return map[string]losses.RowLoss{
		"squared": losses.SquaredLoss, "logistic": losses.LogisticLoss, "huber": f.huber, "quantile": f.quantile, "poisson": losses.Poisson{},
	}[f.name]
}

// outputs returns how many outputs a new network needs for a table's target.
func (f *lossFlags) outputs(t *data.Table) int {
	if f.name != "logistic" {
		return 1
	}
	if classes := len(t.Labels()); classes > 2 {
		return classes
	}
	return 1
}
