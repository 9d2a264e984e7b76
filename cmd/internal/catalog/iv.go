package catalog

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/losses/iv"
	"github.com/nestgrad/nestgrad/models"
)

var ivEntry = Entry{
	Name:  "iv",
	Short: "instrumental-variable regression",
	Long: `Estimates how a treatment causes an outcome when something unseen drives both. Instruments are
columns that move the treatment, and the outcome only through it. A linear model is solved by two-stage
least squares; a network starts there, and is stopped on held-out rows. Without --data it runs the
simulation of Goda and Kitade, section 4.2, whose true function is known.`,
	Examples: []string{
		"--truth abs",
		"--data mroz.csv --outcome lwage --treatment educ --instruments motheduc,fatheduc --controls exper,expersq",
		"--data sales.csv --outcome sales --treatment price --instruments cost --cluster store --model mlp:50,50",
	},
	Common:   []string{"data", "outcome", "treatment", "instruments", "controls", "model", "out"},
	HasModel: true,
	Define: func(set *pflag.FlagSet) Builder {
		f := &ivFlags{set: set, correction: corrections[0]}
		f.table.define(set)
		f.table.defineRows(set)
		set.Lookup("raw").Usage = "has no effect here, since the answer does not depend on the columns' units"
		set.Lookup("validation").Usage = "the share of the rows on which a network is stopped, or 0 for none (default: 0.2)"
		f.net.define(set, "linear for a table, else mlp:50,50")
		set.StringVar(&f.table.options.Target, "outcome", "", "the outcome's `column`, of numbers or of two words (default: the last)")
		flags.List(set, &f.settings.Treatments, "treatment", "the treatments' `columns`")
		set.StringSliceVar(&f.settings.Instruments, "instruments", nil, "the instruments' `columns`")
		set.StringSliceVar(&f.settings.Controls, "controls", nil, "the controls' `columns`")
		set.StringVar(&f.table.options.Groups, "cluster", "", "a `column` that marks rows whose errors may be correlated, such as a state")
		flags.Choice(set, &f.firstStage, "first-stage", "the model of the treatments (default: mixture for a network)", firstStages[1:]...)
		flags.Choice(set, &f.correction, "correction", "the form of --estimator squared", corrections...)
		flags.Choice(set, &f.truth, "truth", "the simulation's true function (default: sin)", "sin", "linear", "abs", "step")
		return f.build
	},
}

// These name the values of [losses.Correction] and [iv.Stage], in their order.
var (
	corrections = []string{"subtract-variance", "both-halves", "one-half"}
	firstStages = []string{"", iv.Linear: "linear", iv.Mixture: "mixture"}
)

type ivFlags struct {
	set                           *pflag.FlagSet
	table                         tableFlags
	net                           networkFlags
	settings                      iv.Settings
	firstStage, correction, truth string
}

func (f *ivFlags) build(ctx context.Context, env Env) (*Instance, error) {
	s, options := &f.settings, f.table.options
	s.Correction, s.FirstStage = losses.Correction(slices.Index(corrections, f.correction)), iv.Stage(slices.Index(firstStages, f.firstStage))
	s.Treatments, s.Seed, s.Workers = slices.Compact(s.Treatments), env.Seed, env.Workers
	named := strings.Join(slices.Concat(s.Treatments, s.Controls, s.Instruments, []string{options.Target, options.Weights, options.Groups}), "")
	switch simulated := f.table.path == ""; {
	case simulated && (named != "" || f.table.holdout+f.table.validation > 0 || s.FirstStage == iv.Mixture):
		return nil, flags.Usage("columns, --holdout, --validation and --first-stage need a file; give one with --data")
	case simulated:
		return f.simulate(env, s.Correction)
	case f.truth != "":
		return nil, flags.Usage("--truth belongs to the simulation; leave out either it or --data")
	case strings.Join(s.Treatments, "") == "" || len(s.Instruments) == 0:
		return nil, flags.Usage("IV regression on a file needs --treatment and --instruments")
	}
	net, err := f.net.network(env, "linear")
	if err != nil {
		return nil, err
	}
	s.NoDecay = f.set.Changed("weight-decay") && env.WeightDecay == 0
	if s.Validation = f.table.validation; s.Validation == 0 && f.set.Changed("validation") {
		s.Validation = -1
	} else if s.Validation > 0 && net.IsLinear() {
		env.Notify("a linear model needs no early stop, so --validation sets no rows aside")
	}
	rows, err := f.read(env)
	if err != nil {
		return nil, err
	}
	if env.FirstRelease {
		return firstReleaseIV(ctx, env, net, rows, *s)
	}
	return newIVInstance(ctx, net, rows, *s)
}

// read returns the rows. The study sets aside those for validation by itself.
func (f *ivFlags) read(env Env) (rows splits, err error) {
	s, table := &f.settings, f.table
	var seen bytes.Buffer // standard input may have to be read twice
	read := func(treatments []string, stdin io.Reader) (splits, error) {
		env := env
		env.Stdin, table.validation, table.options.Features = stdin, 0, slices.Concat(treatments, s.Controls, s.Instruments)
		return table.read(env, nil)
	}
	if len(s.Treatments) == 1 || env.Stdin == nil && table.path == "-" {
		rows, err = read(s.Treatments, env.Stdin)
	} else if rows, err = read(s.Treatments, io.TeeReader(env.Stdin, &seen)); err != nil {
		one := []string{strings.Join(s.Treatments, ",")} // a single column whose name has a comma
		if again, otherErr := read(one, io.MultiReader(&seen, env.Stdin)); otherErr == nil {
			s.Treatments, rows, err = one, again, nil
		}
	}
	if err == nil {
		explainTwoValues(env, rows.train)
	}
	return rows, err
}

// explainTwoValues says what an effect means if the outcome or the first treatment has two values.
func explainTwoValues(env Env, t *data.Table) {
	if labels, _, err := t.Classes(); err == nil && t.CheckNumericTarget() != nil {
		env.Notify(fmt.Sprintf("the outcome counts as 1 for %q and 0 for %q, so an effect is a change in the probability of %[1]q", labels[1], labels[0]))
	}
	if t.Width() > 0 && len(slices.Compact(slices.Sorted(slices.Values(slices.Concat(rowsOf(t, 1)...))))) == 2 {
		env.Notify("the treatment has two values; if its effect varies in ways that the controls do not show, " +
			"the estimate is that for the rows whose treatment the instruments change")
	}
}

func newIVInstance(ctx context.Context, net models.Network, rows splits, s iv.Settings) (*Instance, error) {
	study, err := iv.NewStudy(ctx, net, rows.train, s)
	if err != nil {
		return nil, err
	}
	view := ivView{study, rows}
	return &Instance{
		Oracle: study.Problem(), Trainer: study.Train, Model: study.Model, Solves: net.IsLinear(), Validates: !net.IsLinear() && s.Validation >= 0,
		Rows: rows.train.Len(), Warmup: 1_000_000, Measure: view.measure, Estimate: view.estimates, Picture: view.picture,
	}, nil
}
