package losses_test

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/former"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// A checkpoint names its draws by their keys, so what a key gives is part of the format.
// These tests hold every problem to the results that it gave when it was first released.

var record = flag.Bool("record", false, "record the pinned problems that have no record yet")

// A pin is what testdata/pinned holds of one problem, beside a stopped run.
type pin struct {
	// Facts are the fingerprint, and the sizes by which a step is cut into chunks.
	Facts string
	// Draws hold the gradient and then the loss of each of pinnedDraws.
	Draws [][]float64
	// Params and Samples are the end of the stopped run, had it not been stopped.
	Params  []float64
	Samples int64
}

func TestDrawsGiveTheirPinnedResults(t *testing.T) {
	for _, p := range pinnedProblems(t) {
		t.Run(p.name, func(t *testing.T) {
			want := p.read(t)
			if changed, ok := p.problem.(former.Reverter); ok {
				former.Revert(changed)
			}
			if got := p.facts(); got != want.Facts {
				t.Errorf("the facts are %s, want %s", got, want.Facts)
			}
			for i, got := range p.sample(t) {
				wantPinned(t, fmt.Sprintf("the result of %+v", p.draws()[i]), got, want.Draws[i], 1e-9)
			}
		})
	}
}

func TestPinnedRunsResumeToTheirEnd(t *testing.T) {
	for _, p := range pinnedProblems(t) {
		t.Run(p.name, func(t *testing.T) {
			want, c := p.read(t), p.config(t.TempDir())
			stopped := testkit.Must(os.ReadFile(p.path(".safetensors")))(t)
			if err := os.WriteFile(filepath.Join(c.Checkpoints.Dir, "checkpoint-000001.safetensors"), stopped, 0o666); err != nil {
				t.Fatal(err)
			}
			c.Hooks = []trainers.Hook{func(s trainers.Step) error {
				if s.Number <= pinnedSteps {
					return errors.New("the run began again")
				}
				return nil
			}}
			got := testkit.Must(trainers.Train(t.Context(), p.problem, c))(t)
			if got.Samples != want.Samples {
				t.Errorf("the run drew %d samples, want %d", got.Samples, want.Samples)
			}
			// The budget is computed from the hints, which have changed for Sinkhorn alone.
			if kept := strings.Contains(fmt.Sprint(got.Warnings), "kept its budget"); kept != strings.HasPrefix(p.name, "sinkhorn") {
				t.Errorf("the warnings are %q", got.Warnings)
			}
			wantPinned(t, "the end of the run", got.Params, want.Params, 1e-7)
		})
	}
}

// wantPinned compares two vectors. The absolute part of the tolerance is for differences
// between levels, in which most digits cancel, and for the risks that search for a root.
func wantPinned(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || !(floats.Distance(got, want, 2) <= tolerance*floats.Norm(want, 2)+1e-9) {
		t.Errorf("%s is\n%.12g, want\n%.12g", what, got, want)
	}
}

func (p pinnedProblem) path(extension string) string {
	return filepath.Join("testdata", "pinned", p.name+extension)
}

func (p pinnedProblem) facts() string {
	spec := p.problem.Spec()
	facts := fmt.Sprintln(p.problem.(trainers.Fingerprinter).Fingerprint(), spec.Dim, spec.MaxLevel, spec.Chunk, spec.Rates)
	for level := range spec.MaxLevel + 1 {
		facts += fmt.Sprint(" ", p.problem.Cost(level, false), "/", p.problem.Cost(level, level > 0))
	}
	return facts
}

// draws returns each kind of draw alone, and then all of them in one call.
func (p pinnedProblem) draws() (calls [][]mlmc.Draw) {
	var all []mlmc.Draw
	add := func(d mlmc.Draw) {
		d.Key, d.Weight = mlmc.Key(100+len(all)), 0.5+float64(len(all))/8
		all, calls = append([]mlmc.Draw{d}, all...), append(calls, []mlmc.Draw{d})
	}
	spec := p.problem.Spec()
	for _, level := range p.levels {
		add(mlmc.Draw{Level: level})
		if level > 0 {
			add(mlmc.Draw{Level: level, Coupled: true})
		}
		if level > 0 && spec.Correctable {
			add(mlmc.Draw{Level: level, Corrected: true})
		}
		if level > 0 && spec.Shared {
			add(mlmc.Draw{Level: level, Ladder: &mlmc.Ladder{Weights: []float64{1, 2, 3, 5, 8}}})
		}
	}
	return append(calls, all)
}

func (p pinnedProblem) sample(t *testing.T) (results [][]float64) {
	x, stream := testkit.Must(trainers.Start(p.problem, p.config("")))(t), mlmc.Key(2).Stream()
	for i := range x {
		x[i] += 0.125 * stream.Float64()
	}
	for _, draws := range p.draws() {
		var grad []float64
		if !p.problem.Spec().ValuesOnly {
			grad = make([]float64, len(x))
		}
		loss := testkit.Must(p.problem.Sample(grad, x, draws))(t)
		wantPinned(t, "the loss without a gradient", []float64{testkit.Must(p.problem.Sample(nil, x, draws))(t)}, []float64{loss}, 1e-12)
		results = append(results, append(grad, loss))
	}
	return results
}

// pinnedSteps is the number of steps after which each run was stopped.
const pinnedSteps = 3

func (p pinnedProblem) config(dir string) trainers.Config {
	return trainers.Config{Estimator: p.estimator, Budget: 20 * min(mlmc.HintsOf(p.problem).Step, 8192), Seed: 7, Checkpoints: trainers.Checkpoints{Dir: dir}}
}

func (p pinnedProblem) read(t *testing.T) (want pin) {
	text, err := os.ReadFile(p.path(".json"))
	if *record && errors.Is(err, fs.ErrNotExist) {
		return p.write(t)
	}
	if err := errors.Join(err, json.Unmarshal(text, &want)); err != nil {
		t.Fatal(err)
	}
	return want
}

func (p pinnedProblem) write(t *testing.T) pin {
	whole, c := testkit.Must(trainers.Train(t.Context(), p.problem, p.config("")))(t), p.config(t.TempDir())
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	c.Hooks = []trainers.Hook{func(s trainers.Step) error {
		if s.Number == pinnedSteps {
			stop()
		}
		return nil
	}}
	if _, err := trainers.Train(ctx, p.problem, c); !errors.Is(err, context.Canceled) || whole.Steps < 2*pinnedSteps {
		t.Fatalf("the run of %d steps was not stopped early: %v", whole.Steps, err)
	}
	made := pin{p.facts(), p.sample(t), whole.Params, whole.Samples}
	stopped := testkit.Must(os.ReadFile(filepath.Join(c.Checkpoints.Dir, "checkpoint-000002.safetensors")))(t)
	text := append(testkit.Must(json.Marshal(made))(t), '\n')
	if err := errors.Join(os.WriteFile(p.path(".safetensors"), stopped, 0o666), os.WriteFile(p.path(".json"), text, 0o666)); err != nil {
		t.Fatal(err)
	}
	return made
}
