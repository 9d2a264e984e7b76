package catalog

import (
	"math"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/data"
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
}

// tableFlags say which rows and columns to train on.
type tableFlags struct {
	path    string
	options data.Options
	holdout float64
	raw     bool
}

// define adds the flags of every problem with a table.
func (t *tableFlags) define(set *pflag.FlagSet) {
	set.StringVar(&t.path, "data", "", "a CSV, TSV or LIBSVM `file`, or - for standard input (default: simulated data)")
	set.StringSliceVar(&t.options.Format.Categorical, "categorical", nil, "`columns` that become indicators whatever they hold")
	flags.Number(set, &t.holdout, "holdout", flags.Share, "the share of the rows to keep for evaluation")
	set.BoolVar(&t.raw, "raw", false, "do not standardize the features")
	DefineFormat(set, &t.options.Format)
}

// defineColumns adds the flags of a problem with a target and features.
func (t *tableFlags) defineColumns(set *pflag.FlagSet) {
	set.StringVar(&t.options.Target, "target", "", "the `column` to predict, by name or number (default: the last)")
	set.StringSliceVar(&t.options.Features, "features", nil, "the `columns` to predict from (default: all others)")
}

// read returns the rows to train on, and those held out or nil. Without a file,
// it simulates a table.
func (t *tableFlags) read(env Env, simulate func() (*data.Table, error)) (train, heldOut *data.Table, err error) {
	switch {
	case t.path == "-":
		train, err = data.ReadFrom(env.Stdin, "standard input", t.options)
	case t.path != "":
		train, err = data.Read(t.path, t.options)
	case t.options.Target != "" || len(t.options.Features) > 0:
		err = flags.Usage("columns were named, but no file; give one with --data")
	default:
		env.Notify("there is no --data, so the rows are simulated")
		train, err = simulate()
	}
	if err != nil {
		return nil, nil, err
	}
	for _, notice := range train.Notices() {
		env.Notify(notice)
	}
	if t.holdout > 0 {
		return train.Split(t.holdout, env.Seed)
	}
	return train, nil, nil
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
