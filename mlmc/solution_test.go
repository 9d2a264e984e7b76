package mlmc_test

import (
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/mlmc"
)

func TestSolveRemovesTheBiasOfNestedAveraging(t *testing.T) {
	testkit.SkipIfShort(t)
	o, start := blurredRegression(1), []float64{0, 0}
	multilevel, err := mlmc.Solve(t.Context(), o, start, mlmc.Solving{MinLevel: 2, MaxLevel: 12, Trials: 1000, Draws: 128})
	if err != nil {
		t.Fatal(err)
	}
	plain, err := mlmc.Solve(t.Context(), o, start, mlmc.Solving{MinLevel: 2, MaxLevel: 2, Trials: 1000, Draws: 128})
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("multilevel %+v\nplain %+v", multilevel, plain)
	for i, want := range []float64{1, 3} {
		if math.Abs(multilevel.Params[i]-want) > 3*multilevel.StdErr[i] {
			t.Errorf("parameter %d is %v ± %v, want %v", i, multilevel.Params[i], multilevel.StdErr[i], want)
		}
	}
	if math.Abs(plain.Params[0]-0.8) > 3*plain.StdErr[0] {
		t.Errorf("four inner samples give %v ± %v, want their own minimum, 0.8", plain.Params[0], plain.StdErr[0])
	}
	if multilevel.StdErr[0] > 0.2/6 {
		t.Errorf("a standard error of %v cannot tell the bias of 0.2 from none", multilevel.StdErr[0])
	}
}

// cappedSlope keeps the first parameter at or below a half.
type cappedSlope struct{ mlmc.Oracle }

func (cappedSlope) Project(x []float64) error {
	x[0] = min(x[0], 0.5)
	return nil
}

func TestSolveKeepsToTheProblemsSet(t *testing.T) {
	s, err := mlmc.Solve(t.Context(), cappedSlope{blurredRegression(0.5)}, []float64{9, 9}, mlmc.Solving{Trials: 64})
	if err != nil || math.Abs(s.Params[0]-0.5) > 1e-9 || math.Abs(s.Params[1]-3) > 4*s.StdErr[1] {
		t.Errorf("got %+v, %v; want (0.5, 3)", s, err)
	}
}

func TestSolveFindsTheMinimumOfABadlyScaledQuadratic(t *testing.T) {
	curvatures := []float64{1e-3, 0.02, 0.1, 1}
	o := mlmc.FromFunc(mlmc.Spec{Dim: 4}, func(grad, x []float64, _ mlmc.Draw) (loss float64, err error) {
		for i, c := range curvatures {
			grad[i] = c * (x[i] - 50)
			loss += grad[i] * (x[i] - 50) / 2
		}
		return loss, nil
	})
	s, err := mlmc.Solve(t.Context(), o, make([]float64, 4), mlmc.Solving{Trials: 2, Draws: 1})
	if err != nil {
		t.Fatal(err)
	}
	for _, v := range s.Params {
		if math.Abs(v-50) > 0.05 {
			t.Fatalf("the solution is %v, want 50 throughout", s.Params)
		}
	}
}

func TestSolveIgnoresTheWorkers(t *testing.T) {
	one, err := mlmc.Solve(t.Context(), blurredRegression(1), []float64{0, 0}, mlmc.Solving{Trials: 8, Draws: 2048, Workers: 1})
	three, err3 := mlmc.Solve(t.Context(), blurredRegression(1), []float64{0, 0}, mlmc.Solving{Trials: 8, Draws: 2048, Workers: 3})
	if err != nil || err3 != nil || !reflect.DeepEqual(one, three) {
		t.Errorf("one worker gives %+v, %v; three give %+v, %v", one, err, three, err3)
	}
}

func TestSolveSaysWhatIsWrong(t *testing.T) {
	slope := mlmc.FromFunc(mlmc.Spec{Dim: 1}, func(grad, x []float64, _ mlmc.Draw) (float64, error) {
		grad[0] = 1
		return x[0], nil
	})
	o, start := blurredRegression(1), []float64{0, 0}
	for _, c := range []struct {
		o     mlmc.Oracle
		start []float64
		s     mlmc.Solving
		want  string
	}{
		{slope, []float64{0}, mlmc.Solving{Draws: 1}, "not strongly convex"},
		{o, start, mlmc.Solving{Trials: 1}, "at least two trials"},
		{o, start, mlmc.Solving{Draws: -1}, "one draw"},
		{o, start, mlmc.Solving{MaxLevel: 25}, "above this problem's highest"},
		{o, []float64{0}, mlmc.Solving{}, "2 parameters"},
		{nil, start, mlmc.Solving{}, "nil"},
	} {
		if _, err := mlmc.Solve(t.Context(), c.o, c.start, c.s); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: the error is %v, want %q in it", c.s, err, c.want)
		}
	}
	if _, err := mlmc.Solve(t.Context(), o, start, mlmc.Solving{Budget: 50_000}); !errors.Is(err, mlmc.ErrBudget) {
		t.Errorf("with too small a budget the error is %v", err)
	}
}
