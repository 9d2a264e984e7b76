// Package catalog holds the problems that the command knows by name: their flags,
// how they are built, and what their summaries say.
package catalog

import (
	"context"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/internal/former"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// An Entry is a named problem.
type Entry struct {
	Name string
	// Short and Long describe it, and Examples are flags to try, one line each.
	Short, Long string
	Examples    []string
	// Guesses are other words that a user may try for the name.
	Guesses []string
	// Common names the flags that most users need, which the help shows first.
	Common []string
	// HasModel says that the problem trains a network, which a saved model can start.
	HasModel bool
	// Define adds the problem's flags to a set. The function that it returns
	// builds the problem once they are parsed.
	Define func(set *pflag.FlagSet) Builder
}

// A Builder builds a problem from its flags.
type Builder func(ctx context.Context, env Env) (*Instance, error)

// Build builds a problem, and keeps its notices in it.
func (build Builder) Build(ctx context.Context, env Env) (*Instance, error) {
	var notices []string
	notify := env.Notify
	env.Notify = func(notice string) {
		notices = append(notices, notice)
		notify(notice)
	}
	p, err := build(ctx, env)
	if err == nil {
		p.Notices = notices
	}
	return p, err
}

// Entries lists the problems.
var Entries = []Entry{
	droEntry, logisticEntry, ivEntry, contrastiveEntry, hedgeEntry, sdeEntry,
	queueEntry, riskPGEntry, portfolioEntry, invariantEntry, quadraticEntry, rosenbrockEntry,
}

// Find returns the problem with the given name.
func Find(name string) (Entry, error) {
	var names []string
	for _, e := range Entries {
		if e.Name == name {
			return e, nil
		}
		names = append(names, e.Name)
	}
	return Entry{}, flags.Usage("there is no problem named %q; choose one of %s", name, strings.Join(names, ", "))
}

// An Env is what a problem may use beside its own flags.
type Env struct {
	Seed    uint64
	Workers int
	// Init is the model that training starts from, or nil.
	Init *models.Model
	// LoadModel opens a model's file, or the model in a run's folder.
	LoadModel func(path string) (*models.Model, error)
	// WeightDecay and Frozen are those of the run, for a fit that it is compared with.
	WeightDecay float64
	Frozen      []string
	// FirstRelease says that the first release began the run, which must go on with the problem that it had.
	FirstRelease bool
	// Stdin is the file named "-".
	Stdin io.Reader
	// Notify tells the user something at once.
	Notify func(notice string)
}

// source returns the path or the name under which package data is given a file.
func (env Env) source(path string) string {
	if env.FirstRelease {
		return former.Path(path)
	}
	return path
}

// An Instance is a problem that is ready to train.
type Instance struct {
	Oracle mlmc.Oracle
	// Start, Estimator and Optimizer replace the usual defaults, if set. The last
	// two are values of their flags.
	Start                []float64
	Estimator, Optimizer string
	// Warmup is the samples to train for before a diagnosis, for a problem whose
	// levels at the start are not typical: all alike, or ruled by rare draws.
	Warmup int64
	// Evaluation may lower the samples and the level of the summary's objective.
	Evaluation mlmc.Evaluation
	// Validation stops training early, if rows were set aside for that.
	Validation trainers.Validation
	// Trainer, if set, takes the place of trainers.Train. Validates says that it sets rows aside
	// itself, and so has another loss than the Oracle. Solves says that it has a closed form for a
	// config with no estimator and no optimizer.
	Trainer           func(ctx context.Context, c trainers.Config) (*trainers.Result, error)
	Validates, Solves bool
	// Market is the saved model that --market named, or nil. A run's folder keeps a copy.
	Market *models.Model
	// Rows is the number of rows trained on, if there is a table.
	Rows int
	// Notices are what the user was told while the problem was built.
	Notices []string
	// Model is nil if the problem has no network.
	Model func(params []float64) (*models.Model, error)
	// Measure, if set, returns the problem's own figures for trained parameters.
	Measure func(ctx context.Context, result Trained) ([]Metric, error)
	// NamesParams says that those figures include every parameter, so that a summary need not list them again.
	NamesParams bool
	// Objective, if set, returns the objective as Measure last found it, more closely than draws would.
	Objective func() mlmc.Value
	// Doubts, if set, returns warnings about what Measure last returned.
	Doubts func() []string
	// Estimate, if set, returns a table of the figures that have intervals.
	Estimate func(result Trained) ([]Estimate, error)
	// Picture, if set, draws the problem's own part of a run's report.
	Picture Picture
}

// Train trains the problem.
func (p *Instance) Train(ctx context.Context, c trainers.Config) (*trainers.Result, error) {
	if p.Trainer != nil {
		return p.Trainer(ctx, c)
	}
	return trainers.Train(ctx, p.Oracle, c)
}

// Trained holds some parameters of a problem, and their model if it has a network.
type Trained struct {
	Params []float64
	Model  *models.Model
}

// Trained returns parameters with their model.
func (p *Instance) Trained(params []float64) (Trained, error) {
	if p.Model == nil {
		return Trained{Params: params}, nil
	}
	model, err := p.Model(params)
	return Trained{params, model}, err
}

// Figure returns the metric with the given key for some parameters, or NaN if there is none.
func (p *Instance) Figure(ctx context.Context, params []float64, key string) (float64, error) {
	result, err := p.Trained(params)
	if err != nil {
		return 0, err
	}
	metrics, err := p.Measure(ctx, result)
	return Figures(metrics).Get(key), err
}

// The branches of the seed that this package uses. Package trainers has the
// first few.
const (
	keyOfSimulation = 100 + iota
	keyOfMeasure
	keyOfValidation
)
