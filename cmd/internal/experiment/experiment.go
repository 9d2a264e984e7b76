// Package experiment reproduces the papers' experiments. Each trains problems of
// the catalog through the command's own flags, over several seeds, and writes a
// report that sets the paper's claims beside what it measured.
package experiment

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
)

// An Experiment is one that the command knows by name.
type Experiment struct {
	Name, Shows string
	// Files are the public data sets that it needs.
	Files []string
	run   func(*lab) error
}

// All lists the experiments.
var All = []Experiment{
	droConvex, droNetwork,
	contrastive, queue,
	invariant, instrumental,
	miceQuadratic, miceRosenbrock, miceLogistic,
	hedge, risk,
	auto,
}

// Find returns the experiment with the given name.
func Find(name string) (Experiment, error) {
	var names []string
	for _, e := range All {
		if names = append(names, e.Name); e.Name == name {
			return e, nil
		}
	}
	return Experiment{}, flags.Usage("there is no experiment named %q; choose one of %s", name, strings.Join(names, ", "))
}

// Settings say how to run an experiment.
type Settings struct {
	Data    string // the folder of public data
	Quick   bool   // a smoke run, whose figures mean little
	Seeds   int    // in place of the experiment's own number, if set
	Workers int    // runs at a time; the default is one for each core
	Notify  func(notice string)
}

// sources say where to get each public data set.
var sources = map[string]string{
	"housing_scale": libsvm + "regression/housing_scale",
	"mg_scale":      libsvm + "regression/mg_scale",
	"mpg_scale":     libsvm + "regression/mpg_scale",
	"mushrooms":     libsvm + "binary/mushrooms",
	"heart_scale":   libsvm + "binary/heart_scale",
	"a9a":           libsvm + "binary/a9a",
	"hour.csv":      `"Bike Sharing" at https://archive.ics.uci.edu`,
	"gt_2011.csv":   `"Gas Turbine CO and NOx Emission Data Set" at https://archive.ics.uci.edu`,
}

const libsvm = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets/"

// Run carries the experiment out.
func (e Experiment) Run(ctx context.Context, s Settings) (*report.Page, error) {
	var missing string
	for _, name := range e.Files {
		if _, err := os.Stat(filepath.Join(s.Data, name)); err != nil {
			missing += fmt.Sprintf("\n  %s, from %s", name, sources[name])
		}
	}
	if missing != "" {
		return nil, fmt.Errorf("%s needs public data that is not in the folder %q; name the right one with --data, or download:%s",
			e.Name, cmp.Or(s.Data, "."), missing)
	}
	l := &lab{ctx: ctx, Settings: s, Page: &report.Page{Title: e.Name + ": " + e.Shows}}
	if s.Quick {
		l.Warnings = []string{"This is a quick run, with few seeds and tiny budgets. Its figures and verdicts mean little."}
	}
	return l.Page, e.run(l)
}

// A lab is an experiment under way, with the page that it fills.
type lab struct {
	ctx context.Context
	Settings
	*report.Page
}

// size returns the full size of something, or the quick one.
func size[T any](l *lab, full, quick T) T {
	if l.Quick {
		return quick
	}
	return full
}

// seeds returns how many seeds to run, given the experiment's own number.
func (l *lab) seeds(full int) int { return cmp.Or(l.Seeds, size(l, full, 2)) }

// data returns the flag that names a public data set.
func (l *lab) data(name string) string { return "--data=" + filepath.Join(l.Data, name) }

// each does n tasks, some at a time, and returns the first error.
func (l *lab) each(n int, do func(task int) error) error {
	failures, places := make([]error, n), make(chan struct{}, cmp.Or(l.Workers, runtime.GOMAXPROCS(0)))
	var tasks sync.WaitGroup
	for task := range n {
		places <- struct{}{}
		tasks.Go(func() {
			if failures[task] = l.ctx.Err(); failures[task] == nil {
				failures[task] = do(task)
			}
			<-places
		})
	}
	tasks.Wait()
	return cmp.Or(failures...)
}

// args writes flags on a line, as a format and its arguments.
func args(format string, values ...any) []string {
	return strings.Fields(fmt.Sprintf(format, values...))
}

// build returns a problem that is ready to train.
func (l *lab) build(problem []string) (*job.Job, error) {
	j, err := job.Parse(problem[0], problem[1:]...)
	if err != nil {
		return nil, err
	}
	return j, j.Build(l.ctx)
}
