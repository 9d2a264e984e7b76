package catalog

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

var ivEntry = Entry{
	Name:  "iv",
	Short: "instrumental-variable regression",
	Long: `Estimates how a treatment causes an outcome when something unseen drives both. Instruments are
columns that move the treatment, and the outcome only through it. Without --data it runs the
simulation of Goda and Kitade, section 4.2, whose true function is known.`,
	Examples: []string{
		"--truth abs",
		"--data mroz.csv --outcome lwage --treatment educ --instruments motheduc,fatheduc --controls exper,expersq",
		"--data sales.csv --outcome sales --treatment price --instruments cost --model mlp:50,50 --first-stage mixture",
	},
	HasModel: true,
	Define: func(set *pflag.FlagSet) Builder {
		f := &ivFlags{firstStage: "linear", correction: corrections[0]}
		f.table.define(set)
		set.Lookup("raw").Usage = "has no effect here, since the answer does not depend on the columns' units"
		f.net.define(set, "linear for a table, else mlp:50,50")
		set.StringVar(&f.table.options.Target, "outcome", "", "the outcome's `column` (default: the last)")
		set.StringVar(&f.settings.Treatment, "treatment", "", "the treatment's `column`")
		set.StringSliceVar(&f.settings.Instruments, "instruments", nil, "the instruments' `columns`")
		set.StringSliceVar(&f.settings.Controls, "controls", nil, "the controls' `columns`")
		flags.Choice(set, &f.firstStage, "first-stage", "the model of the treatment", "linear", "mixture")
		flags.Choice(set, &f.correction, "correction", "the form of --estimator squared", corrections...)
		flags.Choice(set, &f.truth, "truth", "the simulation's true function (default: sin)", "sin", "linear", "abs", "step")
		return f.build
	},
}

// corrections name the values of [losses.Correction], in their order.
var corrections = []string{"subtract-variance", "both-halves", "one-half"}

type ivFlags struct {
	table                         tableFlags
	net                           networkFlags
	settings                      losses.Instrumental
	firstStage, correction, truth string
}

func (f *ivFlags) build(ctx context.Context, env Env) (*Instance, error) {
	s := f.settings
	s.Correction = losses.Correction(slices.Index(corrections, f.correction))
	columns := slices.Concat([]string{s.Treatment}, s.Controls, s.Instruments)
	switch simulated := f.table.path == ""; {
	case simulated && (len(columns) > 1 || s.Treatment+f.table.options.Target != "" || f.table.holdout > 0 || f.firstStage != "linear"):
		return nil, flags.Usage("columns, --holdout and --first-stage need a file; give one with --data")
	case simulated:
		return f.simulate(env, s.Correction)
	case f.truth != "":
		return nil, flags.Usage("--truth belongs to the simulation; leave out either it or --data")
	case s.Treatment == "" || len(s.Instruments) == 0:
		return nil, flags.Usage("IV regression on a file needs --treatment and --instruments")
	}
	net, err := f.net.network(env, "linear")
	if err != nil {
		return nil, err
	}
	f.table.options.Features = columns
	rows, err := f.table.read(env, nil)
	if err != nil {
		return nil, err
	}
	train, heldOut := rows.train, rows.heldOut
	if f.firstStage == "mixture" {
		if s.FirstStage, err = fitMixture(ctx, env, train, s); err != nil {
			return nil, fmt.Errorf("the first stage: %w", err)
		}
	}
	p, err := losses.NewIV(net, train, s)
	if err != nil {
		return nil, err
	}
	measure := func(_ context.Context, result Trained) ([]Metric, error) {
		return measureIV(p, result.Model, train, heldOut)
	}
	return &Instance{Oracle: p, Model: p.Model, Rows: train.Len(), Warmup: 1_000_000, Measure: measure, Picture: ivPicture(p, train)}, nil
}

func fitMixture(ctx context.Context, env Env, t *data.Table, s losses.Instrumental) (*models.Model, error) {
	const components = 5
	p, err := losses.MixtureStage(models.MLP(32, 32, 3*components), t, s)
	if err != nil {
		return nil, err
	}
	result, err := trainers.Train(ctx, p, trainers.Config{Seed: env.Seed, Workers: env.Workers, SkipCheck: true})
	if err != nil {
		return nil, err
	}
	env.Notify(fmt.Sprintf("the first stage is a mixture of %d normals, fitted with %d samples", components, result.Samples))
	return p.Model(result.Params)
}

func measureIV(p *losses.IV, model *models.Model, train, heldOut *data.Table) ([]Metric, error) {
	trainingRows, err := inputsOf(model, train)
	if err != nil {
		return nil, err
	}
	effects, err := losses.Effects(model, trainingRows)
	if err != nil {
		return nil, err
	}
	b := p.Benchmark()
	metrics := []Metric{
		{"average_effect", "average treatment effect", stat.Mean(effects, nil)},
		{"ordinary_effect", "by ordinary least squares", b.Ordinary},
		{"two_stage_effect", "by two-stage least squares", b.TwoStage},
		{"two_stage_se", "  its standard error", b.TwoStageError},
		{"first_stage_f", "first-stage F", b.FirstStageF},
	}
	if heldOut == nil {
		return metrics, nil
	}
	rows, err := inputsOf(model, heldOut)
	if err != nil {
		return nil, err
	}
	outcomes, err := model.Predict(rows)
	if err != nil {
		return nil, err
	}
	squares, err := rowFits(model, outcomes, heldOut, 0)
	return append(metrics, Metric{"holdout_mse", "held-out mean squared error, confounding included", stat.Mean(squares, nil)}), err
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

// ivPicture draws the outcome against the treatment, beside the linear methods' slopes.
func ivPicture(p *losses.IV, train *data.Table) Picture {
	return func(result Trained) (*report.Section, error) {
		t, err := someRows(train, mostDrawn)
		if err != nil {
			return nil, err
		}
		few, err := someRows(t, 100)
		if err != nil {
			return nil, err
		}
		inputs, err := inputsOf(result.Model, few)
		if err != nil {
			return nil, err
		}
		treatments := slices.Concat(rowsOf(t, 1)...)
		ends := []float64{slices.Min(treatments), slices.Max(treatments)}
		fitted, err := response(result.Model, evenly(ends[0], ends[1]), inputs)
		if err != nil {
			return nil, err
		}
		centre, err := response(result.Model, []float64{stat.Mean(treatments, nil)}, inputs)
		if err != nil {
			return nil, err
		}
		line := func(name string, style report.Style, slope float64) report.Series {
			return graph(name, style, ends, func(x float64) float64 { return centre.Y[0] + slope*(x-centre.X[0]) })
		}
		b, schema := p.Benchmark(), t.Schema()
		return newSection("The causal function", fmt.Sprintf("The points are %s rows. The fitted outcome is a mean over the "+
			"controls of %d rows. The straight lines cross it at the mean treatment, with the slopes of the linear methods.",
			someOf(t.Len(), train.Len()), few.Len()),
			newChart("Outcome against treatment", schema.Names()[0], cmp.Or(schema.Target, "outcome"),
				report.Series{Name: "rows", X: treatments, Y: targetsOf(t), Style: report.Cloud}, fitted,
				line("ordinary least squares", report.Dashed, b.Ordinary), line("two-stage least squares", report.Reference, b.TwoStage))), nil
	}
}
