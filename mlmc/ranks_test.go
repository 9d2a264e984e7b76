package mlmc_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/ranks"
	"github.com/nestgrad/nestgrad/internal/ranks/inprocess"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
)

// onRanks calls f on each of n ranks, and returns their errors.
func onRanks(t *testing.T, n int, f func(mlmc.Ranks) error) ([]error, inprocess.Traffic) {
	t.Helper()
	errs := make([]error, n)
	traffic := inprocess.Run(n, func(l *inprocess.Link) { errs[l.Rank()] = f(l) })
	if traffic.Fault != nil {
		t.Fatal(traffic.Fault)
	}
	return errs, traffic
}

// A trace is all that some steps gave: the numbers, and what must be exact.
type trace struct {
	numbers   []float64
	decisions string
}

func traceOf(ctx context.Context, o mlmc.Oracle, e mlmc.Estimator, setup mlmc.Setup, steps int) (tr trace, _ error) {
	s, err := mlmc.NewSampler(o, e, setup)
	if err != nil {
		return tr, err
	}
	x, grad := slices.Repeat([]float64{9}, o.Spec().Dim), make([]float64, o.Spec().Dim)
	for range steps {
		r, err := s.Estimate(ctx, grad, x)
		if err != nil {
			return tr, err
		}
		floats.AddScaled(x, -0.1, grad)
		tr.numbers = append(append(tr.numbers, r.Loss, r.Error), grad...)
		tr.decisions += fmt.Sprintln(s.SamplesByLevel(), s.Samples(), s.Depth(), r.Operator, r.SetSize, s.Method().Scheme)
	}
	return tr, nil
}

// checkRanks compares each rank's steps with those of a single process.
func checkRanks(t *testing.T, o mlmc.Oracle, e mlmc.Estimator, steps int, sizes ...int) (traffic inprocess.Traffic) {
	t.Helper()
	want, err := traceOf(t.Context(), o, e, mlmc.Setup{Seed: 3, Workers: 1}, steps)
	if err != nil {
		t.Fatal(err)
	}
	for _, size := range sizes {
		var errs []error
		traces := make([]trace, size)
		errs, traffic = onRanks(t, size, func(r mlmc.Ranks) (err error) {
			traces[r.Rank()], err = traceOf(t.Context(), o, e, mlmc.Setup{Seed: 3, Workers: 1 + r.Rank()%2, Ranks: r}, steps)
			return err
		})
		if err := errors.Join(errs...); err != nil {
			t.Fatalf("%#v on %d ranks: %v", e, size, err)
		}
		for rank, got := range traces {
			if got.decisions != want.decisions || !floats.EqualApprox(got.numbers, want.numbers, 1e-10) {
				t.Fatalf("%#v on rank %d of %d differs from a single process:\n%s\n%s", e, rank, size, got.decisions, want.decisions)
			}
			if !slices.Equal(got.numbers, traces[0].numbers) {
				t.Fatalf("%#v: rank %d of %d has other bits than rank 0", e, rank, size)
			}
		}
	}
	return traffic
}

func TestRanksGiveTheStepsOfOneProcess(t *testing.T) {
	for _, step := range []int64{1, 701} { // fewer draws than ranks, and an uneven number
		bowl := toy.Bowl{Levels: 8, Noise: 3, Correctable: true, Suggests: mlmc.Hints{Step: step}}
		for _, e := range append(onLevels(), mlmc.MICE{RestartOnly: true}, mlmc.Perturbed{}, mlmc.Truncated{MinLevel: 2}, mlmc.Truncated{MinLevel: 3, MaxLevel: 3}) {
			checkRanks(t, bowl, e, 10, 1, 2, 3, 7)
		}
		bowl.Shared = true
		checkRanks(t, bowl, mlmc.Roulette{MinLevel: 1}, 10, 2, 3)
		checkRanks(t, bowl, mlmc.MICE{}, 10, 2, 3)
	}
	for _, e := range []mlmc.Estimator{mlmc.MICE{}, mlmc.SVRG{Period: 4}, mlmc.SARAH{Period: 4}, mlmc.SAG{Batch: 50}, mlmc.SAGA{Batch: 2}} {
		checkRanks(t, toy.NewSum(500), e, 15, 1, 2, 3, 7)
	}
}

func TestRanksDivideTheWork(t *testing.T) {
	const size, dearest = 3, 1 << 5
	bowl := toy.Bowl{Levels: 5, Noise: 1}
	for _, e := range []mlmc.Estimator{mlmc.Vanilla{Batch: 1000}, mlmc.Truncated{Batch: 1000}, mlmc.Roulette{Batch: 1000}} {
		var drawn [size]int64
		var counted atomic.Int64
		errs, traffic := onRanks(t, size, func(r mlmc.Ranks) error {
			o := spy{bowl, func(_ []float64, draws []mlmc.Draw) error {
				for _, d := range draws {
					drawn[r.Rank()] += bowl.Cost(d.Level, d.Coupled)
				}
				return nil
			}}
			s, err := mlmc.NewSampler(o, e, mlmc.Setup{Workers: 1, Ranks: r})
			if err == nil {
				_, err = s.Estimate(t.Context(), []float64{0, 0}, []float64{0, 0})
				counted.Store(s.Samples())
			}
			return err
		})
		if errors.Join(errs...) != nil || drawn[0]+drawn[1]+drawn[2] != counted.Load() || slices.Max(drawn[:])-slices.Min(drawn[:]) > dearest {
			t.Errorf("%T: the ranks drew %v of %d samples; %v, %+v", e, drawn, counted.Load(), errs, traffic)
		}
	}
}

func TestAStepOfASmallProblemIsOneMessage(t *testing.T) {
	messages := func(steps int) int { return checkRanks(t, toy.Bowl{Levels: 4}, mlmc.Truncated{}, steps, 2).Messages }
	if more := messages(30) - messages(10); more != 20 {
		t.Errorf("20 more steps took %d more messages", more)
	}
}

// wide has the given number of parameters, and as a finite sum 12 terms.
type wide int

func (w wide) Spec() mlmc.Spec    { return mlmc.Spec{Dim: int(w)} }
func (wide) Cost(int, bool) int64 { return 1 }
func (wide) Terms() int           { return 12 }

func (wide) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	for _, d := range draws {
		for i := range grad {
			grad[i] += d.Weight * (x[i] - float64((i+d.Term)%7))
		}
	}
	return 0, nil
}

func TestMessagesAreBounded(t *testing.T) {
	for _, c := range []struct {
		o mlmc.Oracle
		e mlmc.Estimator
	}{
		{wide(600_000), mlmc.Plain{Batch: 2}}, // one sum in several messages
		{wide(50_000), mlmc.SAG{Batch: 11}},   // groups in several batches, each of several messages
		{wide(30_000), mlmc.MICE{}},
		{toy.NewSum(100_000), mlmc.SAG{Batch: 100_000}},
	} {
		if traffic := checkRanks(t, c.o, c.e, 2, 3); traffic.Longest > ranks.MostBytes || traffic.Bytes < ranks.MostBytes/2 {
			t.Errorf("%T sends %+v", c.e, traffic)
		}
	}
}

func TestRanksEvaluateAndDiagnoseAsOneProcess(t *testing.T) {
	bowl, x := toy.Bowl{Levels: 12, Noise: 1}, []float64{1, 1}
	figures := func(r mlmc.Ranks) ([]float64, error) {
		v, err := mlmc.Evaluate(t.Context(), bowl, x, mlmc.Evaluation{Error: 0.05, Ranks: r})
		if err != nil {
			return nil, err
		}
		d, err := mlmc.Diagnose(t.Context(), bowl, x, mlmc.Diagnostics{MaxLevel: 4, Draws: 100, Ranks: r})
		if err != nil {
			return nil, err
		}
		return []float64{v.Mean, v.StdErr, float64(v.Samples), d.Rates.Variance, d.Rates.Smoothness, d.Levels[3].Kurtosis}, nil
	}
	want, err := figures(nil)
	errs, traffic := onRanks(t, 3, func(r mlmc.Ranks) error {
		got, err := figures(r)
		if !floats.EqualApprox(got, want, 1e-10) {
			t.Errorf("rank %d finds %v, want %v", r.Rank(), got, want)
		}
		return err
	})
	if err := errors.Join(append(errs, err)...); err != nil || traffic.Messages == 0 {
		t.Error(err, traffic)
	}
}

func TestAFailureOnOneRankReachesAll(t *testing.T) {
	fail := func(spoil func(grad []float64) error) []error {
		errs, _ := onRanks(t, 3, func(r mlmc.Ranks) error {
			o := spy{toy.Bowl{Levels: 4}, func(grad []float64, draws []mlmc.Draw) error {
				if r.Rank() == 1 && slices.ContainsFunc(draws, func(d mlmc.Draw) bool { return d.Level == 3 }) {
					return spoil(grad)
				}
				return nil
			}}
			_, err := traceOf(t.Context(), o, mlmc.Vanilla{Batch: 500}, mlmc.Setup{Ranks: r}, 1)
			return err
		})
		return errs
	}
	own := errors.New("the simulator broke")
	for rank, err := range fail(func([]float64) error { return own }) {
		if testkit.WantError(t, err, "rank 1: the simulator broke"); rank == 1 && !errors.Is(err, own) {
			t.Errorf("the oracle's error became %#v", err)
		}
	}
	for _, err := range fail(func([]float64) error { panic("out of range") }) {
		testkit.WantError(t, err, "rank 1: the oracle panicked at step 1: out of range")
	}
	for _, err := range fail(func(grad []float64) error { grad[1] = math.Inf(1); return nil }) {
		if e, ok := errors.AsType[*mlmc.NonFiniteError](err); !ok || e.Level != 3 || !math.IsInf(e.Value, 1) {
			t.Errorf("an infinite gradient at level 3 gave %v", err)
		}
	}
}

func TestAnInterruptInsideAMICEStepStopsAllAndLosesNothing(t *testing.T) {
	bowl := toy.Bowl{Levels: 3, Noise: 300}
	step := func(interrupt bool) (grads [3][2]float64, samples, stoppedAt [3]int64) {
		errs, _ := onRanks(t, 3, func(r mlmc.Ranks) error {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			calls, rank := 0, r.Rank()
			o := spy{bowl, func([]float64, []mlmc.Draw) error {
				if calls++; interrupt && rank == 2 && calls == 30 {
					cancel()
				}
				return nil
			}}
			s, err := mlmc.NewSampler(o, mlmc.MICE{Of: mlmc.Truncated{}}, mlmc.Setup{Workers: 1, Ranks: r})
			if err != nil {
				return err
			}
			if _, err = s.Estimate(ctx, grads[rank][:], []float64{9, 9}); errors.Is(err, context.Canceled) {
				stoppedAt[rank] = s.Samples()
				_, err = s.Estimate(t.Context(), grads[rank][:], []float64{9, 9})
			}
			samples[rank] = s.Samples()
			return err
		})
		if err := errors.Join(errs...); err != nil {
			t.Fatal(err)
		}
		return grads, samples, stoppedAt
	}
	want, wantSamples, _ := step(false)
	got, samples, at := step(true)
	if got != want || samples != wantSamples || at[0] == 0 || at[0] >= samples[0] || at != [3]int64{at[0], at[0], at[0]} {
		t.Errorf("stopped at %v samples, the step gives %v for %v; unbroken, %v for %v", at, got, samples, want, wantSamples)
	}
}
