package catalog

import (
	"cmp"
	"math"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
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

// fit measures a model's plain predictions on a table: their mean squared error,
// or a classifier's accuracy.
func fit(m *models.Model, t *data.Table, keyPrefix, labelPrefix string) (Metric, error) {
	predictions, targets, err := predictTargets(m, t)
	metric := Metric{keyPrefix + "mse", labelPrefix + "mean squared error", sumOfFits(m, predictions, targets) / float64(t.Len())}
	if m.Spec().Classes != nil {
		metric.Key, metric.Label = keyPrefix+"accuracy", labelPrefix+"accuracy"
	}
	return metric, err
}

// predictTargets returns a model's predictions for a table, and the targets that they
// predict: numbers, or the signs of the classes.
func predictTargets(m *models.Model, t *data.Table) (predictions, targets []float64, err error) {
	if predictions, err = m.PredictTable(t); err != nil || m.Spec().Classes == nil {
		return predictions, targetsOf(t)[:len(predictions)], err
	}
	_, targets, err = t.Classes()
	return predictions, targets, err
}

// sumOfFits adds up the squared errors of some predictions, or counts a classifier's right ones.
func sumOfFits(m *models.Model, predictions, targets []float64) (sum float64) {
	classifies := m.Spec().Classes != nil
	for i, y := range targets {
		if !classifies {
			loss, _ := losses.SquaredLoss.Of(predictions[i], y)
			sum += loss
		} else if (predictions[i] > 0) == (y > 0) {
			sum++
		}
	}
	return sum
}

func targetsOf(t *data.Table) []float64 {
	targets := make([]float64, t.Len())
	for i := range targets {
		targets[i] = t.Target(i)
	}
	return targets
}

// fits measures a model on the training rows, and on the held-out ones if any.
func fits(m *models.Model, train, heldOut *data.Table) ([]Metric, error) {
	own, err := fit(m, train, "", "")
	if err != nil || heldOut == nil {
		return []Metric{own}, err
	}
	held, err := fit(m, heldOut, "holdout_", "held-out ")
	return []Metric{own, {"holdout_rows", "held-out rows", float64(heldOut.Len())}, held}, err
}

// networkFlags choose a network.
type networkFlags struct{ model, precision string }

func (n *networkFlags) define(set *pflag.FlagSet, defaults string) {
	set.StringVar(&n.model, "model", "", "the `network`: linear, or mlp:64,64 with :relu, :silu, :tanh or :sigmoid (default: "+defaults+")")
	n.definePrecision(set)
}

func (n *networkFlags) definePrecision(set *pflag.FlagSet) {
	n.precision = "float32"
	flags.Choice(set, &n.precision, "precision", "what the network computes in", "float32", "float64")
}

// network returns the chosen network, or else the one described by otherwise.
func (n *networkFlags) network(otherwise string) (models.Network, error) {
	return n.withPrecision(models.Parse(cmp.Or(n.model, otherwise), 1))
}

// withPrecision completes a network that was parsed from --model.
func (n *networkFlags) withPrecision(net models.Network, err error) (models.Network, error) {
	if err != nil {
		return net, flags.Usage("--model: %w", err)
	}
	if n.precision == "float64" {
		net = net.WithPrecision(autodiff.Float64)
	}
	return net, nil
}
