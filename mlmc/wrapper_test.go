package mlmc_test

import (
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
)

// scratchy is an exact Forker whose Sample is not safe for concurrent use.
type scratchy struct {
	toy.Bowl
	scratch []mlmc.Draw
	forks   *atomic.Int64
}

func newScratchy() *scratchy { return &scratchy{Bowl: toy.Bowl{Noise: 1}, forks: &atomic.Int64{}} }

func (*scratchy) Objective([]float64) (float64, bool) { return -1, true }

func (s *scratchy) Fork() (mlmc.Oracle, error) {
	s.forks.Add(1)
	return &scratchy{Bowl: s.Bowl}, nil
}

func (s *scratchy) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	s.scratch = append(s.scratch[:0], draws...)
	return s.Bowl.Sample(grad, x, s.scratch)
}

// A counter counts the draws that pass through it.
type counter struct{ atomic.Int64 }

func (c *counter) sample(o mlmc.Oracle, grad, x []float64, draws []mlmc.Draw) (float64, error) {
	c.Add(int64(len(draws)))
	return o.Sample(grad, x, draws)
}

type overriding struct {
	*scratchy
	*counter
}

func (w overriding) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	return w.sample(w.scratchy, grad, x, draws)
}

type unwrapping struct {
	mlmc.Oracle
	*counter
}

func (w unwrapping) Unwrap() mlmc.Oracle { return w.Oracle }

func (w unwrapping) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	return w.sample(w.Oracle, grad, x, draws)
}

// complete has a Fork and an Objective of its own, beside the Sample that it inherits.
type complete struct{ overriding }

func (complete) Objective([]float64) (float64, bool) { return -2, true }

func (w complete) Fork() (mlmc.Oracle, error) {
	inner, err := w.scratchy.Fork()
	return unwrapping{inner, w.counter}, err
}

// plainly changes nothing.
type plainly struct{ mlmc.Oracle }

func (w plainly) Unwrap() mlmc.Oracle { return w.Oracle }

func TestAWrapperOfAForkerGetsEveryDraw(t *testing.T) {
	type wrap func(*scratchy, *counter) mlmc.Oracle
	scheme, setup := mlmc.Plain{Batch: 1000}, mlmc.Setup{Workers: 4}
	want, _ := estimate(t, newSampler(t, newScratchy(), scheme, setup), []float64{1, 2})
	for _, c := range []struct {
		wrap
		draws, objective float64 // 0 if it is not exact
		serial           bool
	}{
		{func(s *scratchy, n *counter) mlmc.Oracle { return overriding{s, n} }, 1000, 0, true},
		{func(s *scratchy, n *counter) mlmc.Oracle { return &overriding{s, n} }, 1000, 0, true},
		{func(s *scratchy, n *counter) mlmc.Oracle { return plainly{unwrapping{s, n}} }, 1000, 0, true},
		{func(s *scratchy, n *counter) mlmc.Oracle { return complete{overriding{s, n}} }, 1000, -2, false},
		{func(s *scratchy, n *counter) mlmc.Oracle { return plainly{complete{overriding{s, n}}} }, 1000, -2, false},
		{func(s *scratchy, _ *counter) mlmc.Oracle { return struct{ *scratchy }{s} }, 0, -1, false},
		{func(s *scratchy, _ *counter) mlmc.Oracle { return plainly{s} }, 0, -1, false},
	} {
		inner, draws := newScratchy(), &counter{}
		o := c.wrap(inner, draws)
		sampler := newSampler(t, o, scheme, setup)
		if got, _ := estimate(t, sampler, []float64{1, 2}); !slices.Equal(got, want) || float64(draws.Load()) != c.draws {
			t.Errorf("%T sees %d draws and gives %v, want %v", o, draws.Load(), got, want)
		}
		warnings := strings.Join(sampler.Method().Warnings, "")
		if strings.Contains(warnings, "one worker") != c.serial || (inner.forks.Load() < 4) != c.serial {
			t.Errorf("%T has %d forks, and warns %q", o, inner.forks.Load(), warnings)
		}
		value := testkit.Must(mlmc.Evaluate(t.Context(), o, []float64{1, 2}, mlmc.Evaluation{Samples: 100}))(t)
		if value.Exact != (c.objective != 0) || value.Exact && value.Mean != c.objective {
			t.Errorf("%T has the value %+v, want %v", o, value, c.objective)
		}
	}
}

func TestUnwrapKeepsAFiniteSumAndItsHints(t *testing.T) {
	sum, ends := toy.NewSum(50), [2][]float64{{0, 0}, {0, 0}}
	for i, o := range []mlmc.Oracle{sum, unwrapping{plainly{sum}, &counter{}}} {
		descend(t, newSampler(t, o, mlmc.SAGA{}, mlmc.Setup{}), ends[i], 0.1, 20)
		if mlmc.HintsOf(o) != mlmc.HintsOf(sum) {
			t.Errorf("%T has the hints %+v", o, mlmc.HintsOf(o))
		}
	}
	if !slices.Equal(ends[0], ends[1]) {
		t.Errorf("the wrapper ends at %v, want %v", ends[1], ends[0])
	}

	loop := &plainly{}
	loop.Oracle = loop
	for _, o := range []mlmc.Oracle{loop, plainly{}, nil} {
		if _, ok := mlmc.As[mlmc.Forker](o); ok {
			t.Errorf("%T is a Forker", o)
		}
	}
}
