package job

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Perturbations are the values of --estimator that need no gradients.
var Perturbations = []string{mlmc.Gaussian: "gaussian", mlmc.SPSA: "spsa", mlmc.RDSA: "rdsa", mlmc.Spherical: "spherical"}

// Values holds the flags of training from values alone. Zero selects a default.
type Values struct {
	Perturbation, Growth, BatchFactor float64
	Oracle                            string
	Steps                             int64
}

func (v *Values) define(set *pflag.FlagSet) {
	flags.Number(set, &v.Perturbation, "perturbation", flags.Positive, "gaussian, spsa, rdsa and spherical: the size of a perturbation, which sgd-bgo and rsg-bgo scale")
	flags.Choice(set, &v.Oracle, "oracle", "sgd-bgo and rsg-bgo: o2 has the schedules for draws that are smooth in the parameters (default: o1)", "o1", "o2")
	flags.Count(set, &v.Steps, "steps", 4, "sgd-bgo and rsg-bgo: the length of the schedule (default: what the budget pays for)")
	flags.Number(set, &v.BatchFactor, "batch-factor", flags.Positive, "sgd-bgo and rsg-bgo: multiplies the schedule's batches (default: 1)")
	flags.Number(set, &v.Growth, "batch-growth", flags.Share, "rsg-bgo: the batch of step k is k to this power, times the factor")
}

func (m *Method) isBGO() bool { return m.optimizer().takes == bgoFlags }

func (m *Method) isPerturbed() bool { return slices.Contains(Perturbations, m.Estimator) }

// resolveValues completes a choice of training from values alone, which either
// flag or the problem can make.
func (m *Method) resolveValues(p *catalog.Instance) {
	if (m.Estimator == "" || m.Estimator == "auto") && (m.isBGO() || p.Oracle.Spec().ValuesOnly) {
		m.Estimator = Perturbations[mlmc.Gaussian]
	}
	if m.isPerturbed() {
		m.Optimizer = cmp.Or(m.Optimizer, "sgd-bgo")
	}
}

// checkValues refuses flags that contradict training from values, or need it.
func (m *Method) checkValues() error {
	ofBGO := m.Values
	ofBGO.Perturbation = 0
	switch {
	case m.isBGO() && !m.isPerturbed():
		return flags.Usage("%s trains from values alone, and %s estimates from gradients; leave out --estimator, or choose one of %s",
			m.Optimizer, m.Estimator, strings.Join(Perturbations, ", "))
	case m.isPerturbed() && m.optimizer().memory != nil:
		return flags.Usage("%s reuses gradients, and %s has only values; use --optimizer sgd-bgo, rsg-bgo, sgd or adam", m.Optimizer, m.Estimator)
	case !m.isPerturbed() && m.Perturbation > 0:
		return flags.Usage("--perturbation needs one of the estimators %s", strings.Join(Perturbations, ", "))
	case !m.isBGO() && ofBGO != Values{}:
		return flags.Usage("--oracle, --steps, --batch-factor and --batch-growth need --optimizer sgd-bgo or rsg-bgo")
	case m.isBGO() && (m.Batch > 0 || m.Momentum > 0):
		return flags.Usage("%s has no momentum, and its schedule sets the batches; scale them with --batch-factor, or use --optimizer sgd", m.Optimizer)
	}
	return nil
}

// perturbed returns the estimator, if m.isPerturbed.
func (m *Method) perturbed() mlmc.Perturbed {
	e := mlmc.Perturbed{
		Directions: mlmc.Directions(slices.Index(Perturbations, m.Estimator)), Size: m.Perturbation,
		Batch: int64(m.Batch), MinLevel: m.MinLevel, MaxLevel: max(0, m.MaxLevel),
	}
	if m.MaxLevel == 0 {
		e.MaxLevel = -1
	}
	return e
}

// diagnose is [mlmc.Diagnose], of the values if a problem has no gradients.
func diagnose(ctx context.Context, o mlmc.Oracle, x []float64, settings mlmc.Diagnostics) (*mlmc.Diagnosis, error) {
	if !o.Spec().ValuesOnly {
		return mlmc.Diagnose(ctx, o, x, settings)
	}
	d, err := mlmc.Diagnose(ctx, lossesAsGradients{o}, x, settings)
	if err == nil {
		d.Notes = append(d.Notes, "this problem has no gradients, so all figures and verdicts are of its value; "+
			"it is trained by one of "+strings.Join(Perturbations, ", "))
	}
	return d, err
}

// lossesAsGradients gives each draw's loss as its gradient's first component.
type lossesAsGradients struct{ mlmc.Oracle }

func (o lossesAsGradients) Spec() mlmc.Spec {
	spec := o.Oracle.Spec()
	spec.ValuesOnly = false
	return spec
}

func (o lossesAsGradients) Hints() mlmc.Hints { return mlmc.HintsOf(o.Oracle) }

func (o lossesAsGradients) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	loss, err := o.Oracle.Sample(nil, x, draws)
	if grad != nil {
		grad[0] += loss
	}
	return loss, err
}
