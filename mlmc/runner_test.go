package mlmc_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
)

// onLevels lists every scheme, alone and under every memory that takes one.
func onLevels() (all []mlmc.Estimator) {
	for _, s := range []mlmc.Scheme{
		mlmc.Plain{Level: 2}, mlmc.Vanilla{MaxLevel: 4}, mlmc.Truncated{}, mlmc.Unbiased{}, mlmc.Roulette{}, mlmc.Squared{}, mlmc.Auto{}, motley,
	} {
		all = append(all, s, mlmc.MICE{Of: s}, mlmc.Spider{Of: s, Period: 3})
	}
	return append(all, mlmc.Delayed{Of: mlmc.Vanilla{MaxLevel: 4}})
}

func TestWorkersChangeNoBit(t *testing.T) {
	check := func(o mlmc.Oracle, e mlmc.Estimator) {
		var first []float64
		for _, workers := range []int{1, 2, 7} {
			x, sampler := []float64{9, 9}, newSampler(t, o, e, mlmc.Setup{Seed: 3, Workers: workers})
			reports := descend(t, sampler, x, 0.2, 15)
			outcome := []float64{x[0], x[1], reports[14].Loss, float64(sampler.Samples())}
			if first == nil {
				first = outcome
			} else if !slices.Equal(outcome, first) {
				t.Errorf("%#v gives %v with %d workers, and %v with one", e, outcome, workers, first)
			}
		}
	}
	for _, e := range onLevels() {
		check(toy.Bowl{Levels: 8, Noise: 3, Correctable: true, Suggests: mlmc.Hints{Step: 1500}}, e)
	}
	for _, e := range []mlmc.Estimator{mlmc.MICE{}, mlmc.SVRG{}, mlmc.SARAH{}, mlmc.SAG{Batch: 50}, mlmc.SAGA{Batch: 50}} {
		check(toy.NewSum(500), e)
	}
}

func TestEverySampleIsCountedAndTheBudgetHolds(t *testing.T) {
	const budget = 150_000
	for _, e := range onLevels() {
		var drawn atomic.Int64
		bowl := toy.Bowl{Levels: 8, Noise: 1, Correctable: true}
		counted := spy{bowl, func(_ []float64, draws []mlmc.Draw) error {
			for _, d := range draws {
				drawn.Add(bowl.Cost(d.Level, d.Coupled))
			}
			return nil
		}}
		sampler, x, grad := newSampler(t, counted, e, mlmc.Setup{Budget: budget}), []float64{9, 9}, make([]float64, 2)
		var err error
		for err == nil {
			_, err = sampler.Estimate(t.Context(), grad, x)
			x[0], x[1] = x[0]-grad[0]/10, x[1]-grad[1]/10
		}
		var byLevel int64
		for _, n := range sampler.SamplesByLevel() {
			byLevel += n
		}
		if n := sampler.Samples(); !errors.Is(err, mlmc.ErrBudget) || n != drawn.Load() || n != byLevel || n > budget || n < budget/2 {
			t.Errorf("%#v ended with %v after %d samples (%d by level); the oracle saw %d", e, err, n, byLevel, drawn.Load())
		}
	}
}

func TestNoKeyIsUsedTwice(t *testing.T) {
	for _, e := range []mlmc.Estimator{mlmc.Vanilla{MaxLevel: 4}, mlmc.Roulette{}, mlmc.Auto{}, motley, mlmc.Delayed{Of: mlmc.Vanilla{MaxLevel: 4}}} {
		seen, draws := map[mlmc.Key]bool{}, 0
		o := spy{toy.Bowl{Levels: 8, Noise: 1}, func(_ []float64, batch []mlmc.Draw) error {
			for _, d := range batch {
				seen[d.Key], draws = true, draws+1
			}
			return nil
		}}
		for seed := range uint64(3) {
			descend(t, newSampler(t, o, e, mlmc.Setup{Seed: seed, Workers: 1}), []float64{0, 0}, 0.1, 100)
		}
		if len(seen) != draws {
			t.Errorf("%T made %d draws with %d keys", e, draws, len(seen))
		}
	}
}

func TestAnOraclesFailureIsAnError(t *testing.T) {
	fail := func(spoil func(grad []float64) error) error {
		o := spy{toy.Bowl{Levels: 4}, func(grad []float64, draws []mlmc.Draw) error {
			if slices.ContainsFunc(draws, func(d mlmc.Draw) bool { return d.Level == 3 }) {
				return spoil(grad)
			}
			return nil
		}}
		_, err := newSampler(t, o, mlmc.Vanilla{Batch: 500}, mlmc.Setup{Workers: 3}).Estimate(t.Context(), []float64{0, 0}, []float64{0, 0})
		return err
	}
	own := errors.New("the simulator broke")
	if err := fail(func([]float64) error { return own }); !errors.Is(err, own) {
		t.Errorf("the oracle's error became %v", err)
	}
	testkit.WantError(t, fail(func([]float64) error { panic("out of range") }), "panicked at step 1: out of range")
	err := fail(func(grad []float64) error { grad[1] = math.Inf(1); return nil })
	if e, ok := errors.AsType[*mlmc.NonFiniteError](err); !ok || e.Level != 3 || !math.IsInf(e.Value, 1) {
		t.Errorf("an infinite gradient at level 3 gave %v", err)
	}
	_, err = newSampler(t, toy.Bowl{}, nil, mlmc.Setup{}).Estimate(t.Context(), []float64{0}, []float64{0})
	testkit.WantError(t, err, "has 2 parameters")
}

// tiled is an oracle whose draws are cut into many tasks.
type tiled struct {
	parallel mlmc.Parallel
	broken   bool
}

func (*tiled) Spec() mlmc.Spec              { return mlmc.Spec{Dim: 1, Chunk: 1} }
func (*tiled) Cost(int, bool) int64         { return 1 }
func (o *tiled) Fork() (mlmc.Oracle, error) { return &tiled{broken: o.broken}, nil }
func (o *tiled) SplitWith(p mlmc.Parallel)  { o.parallel = p }

func (o *tiled) Sample(grad, _ []float64, draws []mlmc.Draw) (float64, error) {
	for _, d := range draws {
		sums, scratch := make([]float64, 40), make([][500]float64, o.parallel.Workers())
		o.parallel.Run(len(sums), func(worker, task int) {
			if o.broken && task == 30 {
				panic("a bad tile")
			}
			stream := d.Key.Child(uint64(task)).Stream()
			stream.Normals(scratch[worker][:])
			for _, v := range scratch[worker] {
				sums[task] += v
			}
		})
		for _, sum := range sums {
			grad[0] += sum
		}
	}
	return 0, nil
}

func TestASplitDrawHasTheSameBits(t *testing.T) {
	for _, batch := range []int{1, 3} {
		var ends []float64
		for _, workers := range []int{1, 2, 7} {
			x, scheme, setup := []float64{0}, mlmc.Plain{Batch: batch}, mlmc.Setup{Workers: workers}
			descend(t, newSampler(t, &tiled{}, scheme, setup), x, 1, 50)
			ends = append(ends, x[0])
			_, err := newSampler(t, &tiled{broken: true}, scheme, setup).Estimate(t.Context(), []float64{0}, x)
			testkit.WantError(t, err, "a bad tile")
		}
		if ends[0] == 0 || ends[1] != ends[0] || ends[2] != ends[0] {
			t.Errorf("1, 2 and 7 workers end at %v", ends)
		}
	}
}

func BenchmarkOverhead(b *testing.B) {
	for _, batch := range []int{1, 256, 65536} {
		b.Run(fmt.Sprint("draws-", batch), func(b *testing.B) {
			idle := mlmc.FromFunc(mlmc.Spec{Dim: 2, MaxLevel: 10}, func(_, _ []float64, _ mlmc.Draw) (float64, error) { return 0, nil })
			sampler := newSampler(b, idle, mlmc.Truncated{Batch: batch}, mlmc.Setup{Workers: 1})
			x, grad := make([]float64, 2), make([]float64, 2)
			b.ReportAllocs()
			for b.Loop() {
				if _, err := sampler.Estimate(b.Context(), grad, x); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*batch), "ns/draw")
		})
	}
}
