package catalog

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

var droEntry = Entry{
	Name:  "dro",
	Short: "regression or classification, robust to shifts of the data or ordinary",
	Long: `Fits a model to a table or to images so that it still predicts well when the data shifts. Training plays
against an adversary. With --divergence sinkhorn the adversary moves each row's features, and with kl, cvar or
chi2 it makes the worst rows more common. With --divergence none there is no adversary, and the fit is an
ordinary one. If you give --holdout, the summary compares the robust fit with the ordinary one.`,
	Examples: []string{
		"--data houses.csv --target price --holdout 0.2 --out runs/houses",
		"--data patients.csv --loss logistic --holdout 0.2 --attack-radius 0.5",
		"--data houses.csv --divergence kl --radius 0.1",
		"--data turbines.csv --model mlp:64,64 --optimizer adam-mice",
		"--data photos --loss logistic --model conv --divergence none --validation 0.1",
		"--data new-houses.csv --init runs/houses",
	},
	Guesses:  []string{"fit", "regression", "classifier", "robust"},
	Common:   []string{"data", "target", "holdout", "model", "loss", "divergence", "out"},
	HasModel: true,
	Define: func(set *pflag.FlagSet) Builder {
		f := &droFlags{set: set, sigma2: 0.1, divergence: "sinkhorn", sampling: "guided"}
		f.table.define(set)
		f.table.defineColumns(set)
		f.table.defineRows(set)
		set.Lookup("data").Usage = "a CSV, TSV, Excel, Parquet or LIBSVM `file`, - for standard input, a folder of images, or mnist (default: simulated data)"
		flags.Count(set, &f.size, "size", 1, "cut and resize images to squares with this side")
		f.net.define(set, "linear, or for images conv; resnet18 is for images too")
		f.loss.define(set)
		flags.Choice(set, &f.divergence, "divergence", "the kind of shift to withstand, or none for an ordinary fit", "sinkhorn", "kl", "cvar", "chi2", "none")
		flags.Number(set, &f.sigma2, "sigma2", flags.Positive, "the noise's variance, as a share of each feature's, or with --raw in its units")
		flags.Number(set, &f.lambda, "lambda", flags.Positive, "the price of a shift; smaller is more robust (default: the loss of a constant prediction, or 1 for classes)")
		flags.Number(set, &f.radius, "radius", flags.Positive, "the largest shift, such as 0.1, in place of --lambda; larger is more robust")
		flags.Number(set, &f.alpha, "alpha", flags.Positive, "cvar: the fit is to the worst share 1-alpha of the rows (default: 0.95)")
		flags.Choice(set, &f.sampling, "sampling", "sinkhorn: draw the noise around each row's worst shifts, or as it is", "guided", "plain")
		flags.Count(set, &f.scouts, "scouts", 1, "sinkhorn: the starts of the search for those shifts, if the network is not linear (default: 4, or 2 for images)")
		flags.Number(set, &f.perturb, "holdout-noise", flags.Positive, "the variance of the noise that is added to the held-out rows for one of their figures (default: --sigma2)")
		flags.Number(set, &f.attackRadius, "attack-radius", flags.Positive,
			"also shift each held-out row to the worst point this near: in standard deviations, with --raw in the features' units, for images on pixels from 0 to 1")
		return f.build
	},
}

type droFlags struct {
	set          *pflag.FlagSet
	table        tableFlags
	net          networkFlags
	loss         lossFlags
	divergence   string
	sampling     string
	size, scouts int

	sigma2, lambda, radius, alpha, perturb, attackRadius float64
}

// A tableFit is a fit of any kind to a table.
type tableFit interface {
	losses.Problem
	RowLosses(m *models.Model) ([]float64, error)
}

// A robustFit is a fit with what each kind has under a name of its own.
type robustFit struct {
	tableFit
	// on returns the same objective over other rows.
	on     func(t *data.Table) (tableFit, error)
	lambda func(result Trained) (float64, bool)
}

func (f *droFlags) check() error {
	if f.lambda > 0 && f.radius > 0 {
		return flags.Usage("--lambda and --radius each determine the other; give only one")
	}
	owners := [][]string{
		{"lambda", "sinkhorn", "kl", "chi2"}, {"radius", "sinkhorn", "kl", "chi2"}, {"alpha", "cvar"},
		{"sampling", "sinkhorn"}, {"scouts", "sinkhorn"},
	}
	if f.table.holdout == 0 {
		owners = append(owners, []string{"sigma2", "sinkhorn"})
	}
	return cmp.Or(refuseUnused(f.set, "divergence", owners...), checkAlpha(f.alpha))
}

func (f *droFlags) build(_ context.Context, env Env) (*Instance, error) {
	images, usualNet := isImages(f.table.path), "linear"
	if images {
		usualNet = "conv"
	}
	if err := f.check(); err != nil {
		return nil, err
	}
	rows, err := f.read(env, images)
	if err != nil {
		return nil, err
	}
	collectSooner(rows.train)
	if t := rows.train; !images && t.Width() >= t.Len() && env.WeightDecay == 0 && rows.validation == nil && rows.heldOut == nil {
		env.Notify(fmt.Sprintf("%d features can match any %d rows, so a small objective says nothing of new rows; judge the fit with --holdout", t.Width(), t.Len()))
	}
	for _, name := range []string{"holdout-noise", "attack-radius"} {
		if f.set.Changed(name) && rows.heldOut == nil {
			return nil, flags.Usage("--%s applies to held-out rows; keep some with --holdout 0.2", name)
		}
	}
	if err := f.loss.resolve(f.set, env.Init, rows.train.Schema()); err != nil {
		return nil, err
	}
	net, err := f.net.predictor(env, usualNet, models.Image(rows.train.Schema().Image), f.loss.outputs(rows.train))
	if err != nil {
		return nil, err
	}
	p, err := f.problem(net, rows.train, f.divergence)
	if err != nil {
		return nil, err
	}
	if f.divergence == "sinkhorn" && f.loss.name == "poisson" {
		env.Notify("under the Poisson loss, far shifts make Sinkhorn's objective infinite; the fit and its objective count only those within the search's reach")
	}
	if env.Init != nil && !startsAt(p, env.Init) {
		env.Notify("the model of --init has another target or other layers, so the last layer starts afresh")
	}
	s := droSummary{env: env, flags: f, net: net, robust: p, splits: rows, attacks: &attackCurves{}}
	if images { // the usual estimate would take longer than training
		s.evaluation = mlmc.Evaluation{Samples: p.Hints().Budget / 10}
	}
	instance := &Instance{
		Oracle: p.tableFit, Model: p.Model, Rows: rows.train.Len(), Warmup: p.Hints().Budget / 10,
		Evaluation: s.evaluation, Measure: s.measure, Picture: s.picture,
	}
	if rows.validation != nil {
		instance.Validation.Problem, err = p.on(rows.validation)
	}
	return instance, err
}

func startsAt(p losses.Problem, m *models.Model) bool {
	start, err := p.Model(p.Init(0))
	return err == nil && slices.Equal(start.Params(), m.Params())
}

// read returns the rows of a table, or images as rows. Their test split is held out.
func (f *droFlags) read(env Env, images bool) (splits, error) {
	options := f.table.options
	switch {
	case !images && f.size > 0:
		return splits{}, flags.Usage("--size is for a folder of images; leave it out")
	case !images:
		return f.table.read(env, func() (*data.Table, error) { return simulateTable(f.loss.name == "logistic") })
	case options.Target+options.Weights != "" || len(options.Features)+len(options.Format.Categorical) > 0:
		return splits{}, flags.Usage("%s holds images, which have no columns to name; their class is the target", f.table.path)
	}
	train, test, err := readImages(env, f.table.path, f.size)
	if err != nil {
		return splits{}, fmt.Errorf("%w; for a table, name its file and not its folder", err)
	}
	if notifyOf(env.Notify, train, test); !train.HasLabels() {
		return splits{}, fmt.Errorf("the images in %s have no labels; put those of each class into a folder of their own", f.table.path)
	}
	rows := splits{train: train.Table()}
	if test != nil && test.HasLabels() {
		if f.table.holdout > 0 {
			return splits{}, flags.Usage("%s has test images, which are the held-out rows; leave out --holdout", f.table.path)
		}
		env.Notify(fmt.Sprintf("the %d test images are the held-out rows", test.Len()))
		rows.heldOut = test.Table()
	}
	return f.table.split(env, rows)
}

func (f *droFlags) problem(net models.Network, t *data.Table, divergence string) (_ robustFit, err error) {
	loss, raw := f.loss.rowLoss(), f.table.raw
	if divergence == "sinkhorn" {
		s := losses.Sinkhorn{Sigma2: f.sigma2, Lambda: f.lambda, Radius: f.radius, RowLoss: loss, Raw: raw, Scouts: f.scouts}
		if f.sampling == "plain" {
			s.Sampling = losses.PlainSampling
		}
		p, err := losses.SinkhornDRO(net, t, s)
		return robustFit{
			tableFit: p,
			on:       func(t *data.Table) (tableFit, error) { return p.On(t) },
			lambda:   func(result Trained) (float64, bool) { return result.Model.Spec().Settings["lambda"], true },
		}, err
	}
	risks := map[string]losses.Risk{
		"kl":   losses.KL{Lambda: f.lambda, Radius: f.radius},
		"cvar": losses.CVaR{Alpha: f.alpha},
		"chi2": losses.ChiSquared{Lambda: f.lambda, Radius: f.radius},
	}
	var p *losses.DivergenceFit
	if divergence == "none" {
		p, err = losses.Fit(net, t, losses.Ordinary{RowLoss: loss, Raw: raw})
	} else {
		p, err = losses.DivergenceDRO(net, t, losses.Divergence{Risk: risks[divergence], RowLoss: loss, Raw: raw})
	}
	return robustFit{
		tableFit: p,
		on:       func(t *data.Table) (tableFit, error) { return p.On(t) },
		lambda:   func(result Trained) (float64, bool) { return p.Lambda(result.Params) },
	}, err
}
