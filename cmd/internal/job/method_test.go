package job

import (
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

func TestTheCommandHasTheLibrarysDefaults(t *testing.T) {
	for want, args := range map[string][]string{
		"adam":      {"logistic", "--budget", "1e4"},
		"sgd-mice":  {"logistic", "--tol", "1e-3"},
		"adam-mice": {"invariant", "--tol", "1e-1", "--budget", "1e5"},
	} {
		j := parse(t, args...)
		got := testkit.Must(j.Train(t.Context()))(t)
		bare := trainers.Config{Budget: j.Method.Budget, Tolerance: j.Method.Tolerance, Start: j.Instance.Start}
		library := testkit.Must(trainers.Train(t.Context(), j.Instance.Oracle, bare))(t)
		if got.Optimizer != want || !floats.Equal(got.Result.Params, library.Params) {
			t.Errorf("%v takes %s to %v; want %s and %v", args, got.Optimizer, got.Result.Params, want, library.Params)
		}
	}
}

func TestAMomentumOfZeroMeansNone(t *testing.T) {
	j := parse(t, "rosenbrock", "--optimizer", "adam", "--momentum", "0", "--budget", "2e4", "--schedule", "constant")
	testkit.Must(j.Config(t.Context()))(t)
	// Without momentum, a step is the newest gradient over the root of its mean square.
	before, square, scale := j.Instance.Start[0], 0.0, mlmc.HintsOf(j.Instance.Oracle).Scale
	j.Hooks = []trainers.Hook{func(s trainers.Step) error {
		g := s.Gradient[0] / scale
		square = 0.999*square + 0.001*g*g
		want := before - s.Rate*g/(math.Sqrt(square/(1-math.Pow(0.999, float64(s.Number))))+1e-8)
		if before = s.Params[0]; math.Abs(before-want) > 1e-9 {
			t.Fatalf("step %d ends at %v, want %v", s.Number, before, want)
		}
		return nil
	}}
	testkit.Must(j.Train(t.Context()))(t)
}

// The folder is a run with "--momentum 0" that was stopped when that still selected 0.9.
func TestARunOfVersion1ResumesWithTheMomentumThatItBeganWith(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/version1")); err != nil {
		t.Fatal(err)
	}
	got := testkit.Must(testkit.Must(Open(nil, dir))(t).Resume(t.Context()))(t)
	want := testkit.Must(parse(t, "rosenbrock", "--optimizer", "adam", "--momentum", "0.9", "--budget", "2e4").Train(t.Context()))(t)
	if !floats.EqualApprox(got.Params, want.Params, 1e-6) {
		t.Errorf("the run ends at %v, want %v", got.Params, want.Params)
	}
}

func TestARunWithoutMomentumResumesWithoutIt(t *testing.T) {
	args, dir := []string{"rosenbrock", "--optimizer", "adam", "--momentum", "0", "--budget", "2e4"}, t.TempDir()
	j := parse(t, args...)
	if s, _ := j.TrainInto(stopAt(t, j, 5), trainers.Checkpoints{Dir: dir}); s == nil || s.Stop != trainers.StopInterrupted {
		t.Fatalf("the run was not stopped: %+v", s)
	}
	got := testkit.Must(testkit.Must(Open(nil, dir))(t).Resume(t.Context()))(t)
	if want := testkit.Must(parse(t, args...).Train(t.Context()))(t); !floats.Equal(got.Params, want.Params) {
		t.Errorf("the run ends at %v, want %v", got.Params, want.Params)
	}
}
