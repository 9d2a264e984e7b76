package catalog

import (
	"fmt"
	"math"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/data"
	_ "github.com/nestgrad/nestgrad/data/excel" // the command reads every format
	_ "github.com/nestgrad/nestgrad/data/parquet"
	"github.com/nestgrad/nestgrad/mlmc"
)

// DefineFormat adds the flags that say how a file is written.
func DefineFormat(set *pflag.FlagSet, f *data.Format) {
	flags.Choice(set, &f.Kind, "format", "the kind of file, if it is not detected", "table", "libsvm")
	set.StringVar(&f.Delimiter, "delimiter", "", "what separates cells: a character, or comma, semicolon, tab, space, aligned")
	set.StringVar(&f.Decimal, "decimal", "", "the decimal mark: point or comma")
	flags.Choice(set, &f.Header, "header", "whether the first row names the columns", "yes", "no")
	flags.Count(set, &f.Skip, "skip", 0, "lines above the table")
	set.StringVar(&f.Encoding, "encoding", "", "the file's encoding, such as windows-1250")
	set.StringSliceVar(&f.Missing, "missing", nil, "further spellings of a missing value, such as -999")
	set.StringSliceVar(&f.NotMissing, "not-missing", nil, "true values that look like a missing one, such as NA for North America")
	set.StringVar(&f.Sheet, "sheet", "", "the `name` or number of a workbook's sheet (default: the first)")
	flags.Count(set, &f.Table, "table", 1, "which of several tables in the file to read (default: the first)")
	set.BoolVar(&f.KeepTotals, "keep-totals", false, "take the last rows as data even if they are totals, means or extremes of the others")
}

// tableFlags say which rows and columns to train on.
type tableFlags struct {
	path                string
	options             data.Options
	holdout, validation float64
	raw                 bool
}

// splits are the parts of a table. Those that were not asked for are nil.
type splits struct{ train, validation, heldOut *data.Table }

// define adds the flags of every problem with a table.
func (t *tableFlags) define(set *pflag.FlagSet) {
	set.StringVar(&t.path, "data", "", "a CSV, TSV, Excel, Parquet or LIBSVM `file`, or - for standard input (default: simulated data)")
	set.StringSliceVar(&t.options.Format.Categorical, "categorical", nil, "`columns` that become indicators whatever they hold")
	flags.Number(set, &t.holdout, "holdout", flags.Share, "the share of the rows to keep for evaluation")
	set.BoolVar(&t.raw, "raw", false, "do not standardize the features")
	DefineFormat(set, &t.options.Format)
}

// defineRows adds the flags that weigh rows, and that set some aside to stop training.
func (t *tableFlags) defineRows(set *pflag.FlagSet) {
	set.StringVar(&t.options.Weights, "weights", "", "a `column` that says how much each row counts")
	flags.Number(set, &t.validation, "validation", flags.Share, "the share of the rows on which to choose the best parameters, and to stop early")
}

// defineColumns adds the flags of a problem with a target and features.
func (t *tableFlags) defineColumns(set *pflag.FlagSet) {
	set.StringVar(&t.options.Target, "target", "", "the `column` to predict, by name or number (default: the last)")
	set.StringSliceVar(&t.options.Features, "features", nil, "the `columns` to predict from (default: all others)")
}

// read returns the rows. Without a file, it simulates a table.
func (t *tableFlags) read(env Env, simulate func() (*data.Table, error)) (_ splits, err error) {
	var all *data.Table
	options := t.options
	if env.Init != nil {
		options.Like = new(env.Init.Spec().Schema)
	}
	switch {
	case t.path == "-":
		all, err = data.ReadFrom(env.Stdin, env.source("standard input"), options)
	case t.path != "":
		all, err = data.Read(env.source(t.path), options)
	case t.options.Target+t.options.Weights+t.options.Groups != "" || len(t.options.Features) > 0:
		err = flags.Usage("columns were named, but no file; give one with --data")
	default:
		env.Notify("there is no --data, so the rows are simulated")
		all, err = simulate()
	}
	if err != nil {
		return splits{}, err
	}
	return t.announce(env, all)
}

// announce passes on the notices of a table, and splits it.
func (t *tableFlags) announce(env Env, all *data.Table) (splits, error) {
	for _, notice := range all.Notices() {
		env.Notify(notice)
	}
	return t.split(env, splits{train: all})
}

// split takes from the training rows the held-out ones, and then those for validation.
func (t *tableFlags) split(env Env, rows splits) (_ splits, err error) {
	if t.holdout > 0 {
		if rows.train, rows.heldOut, err = rows.train.Split(t.holdout, env.Seed); err != nil {
			return rows, fmt.Errorf("--holdout: %w", err)
		}
	}
	if t.validation > 0 {
		seed := uint64(mlmc.Key(env.Seed).Child(keyOfValidation))
		if rows.train, rows.validation, err = rows.train.Split(t.validation, seed); err != nil {
			return rows, fmt.Errorf("--validation: %w", err)
		}
	}
	return rows, nil
}

// simulateTable returns 2,000 rows of five normal features. The target is a
// linear function of them plus normal noise, or else the sign of that.
func simulateTable(classes bool) (*data.Table, error) {
	stream := mlmc.Key(0).Child(keyOfSimulation).Stream()
	weights := []float64{2, -1, 0.5, 0, 1}
	rows, targets := make([][]float64, 2000), make([]float64, 2000)
	for i := range rows {
		rows[i], targets[i] = make([]float64, len(weights)), 1+stream.Normal()
		stream.Normals(rows[i])
		for j, w := range weights {
			targets[i] += w * rows[i][j]
		}
		if classes {
			targets[i] = math.Copysign(1, targets[i])
		}
	}
	return data.FromRows(rows, targets, "x1", "x2", "x3", "x4", "x5", "y")
}

// readReturns reads a market's file, which holds the given input unless that is "".
func (t *tableFlags) readReturns(env Env, input string) (_ splits, err error) {
	var all *data.Table
	options := data.ReturnsOptions{Features: t.options.Features, Input: input, Weights: t.options.Weights, Format: t.options.Format}
	if t.path == "-" {
		all, err = data.ReadReturnsFrom(env.Stdin, "standard input", options)
	} else {
		all, err = data.ReadReturns(t.path, options)
	}
	if err != nil {
		return splits{}, err
	}
	return t.announce(env, all)
}
