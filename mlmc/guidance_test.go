package mlmc_test

import (
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A guidedBowl adds to a bowl's loss a value for each term, whose mean is 0, and one for each search.
type guidedBowl struct {
	toy.Bowl
	plain bool
	log   *drawLog
}

type drawLog struct {
	sync.Mutex
	draws []mlmc.Draw
}

const guidedTerms, thoroughBonus = 37, 0.5

func newGuidedBowl() guidedBowl {
	return guidedBowl{Bowl: toy.Bowl{Levels: 12, Noise: 1, Suggests: mlmc.Hints{Level: 4}}, log: &drawLog{}}
}

func (b guidedBowl) Spec() mlmc.Spec {
	spec := b.Bowl.Spec()
	spec.Ladders, spec.Guidance = true, mlmc.Guidance{Terms: guidedTerms, Quick: 3, Thorough: 20, PlainGradients: b.plain}
	return spec
}

func (b guidedBowl) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	b.log.Lock()
	b.log.draws = append(b.log.draws, draws...)
	b.log.Unlock()
	loss, err := b.Bowl.Sample(grad, x, draws)
	for _, d := range draws {
		if d.Search != mlmc.NoSearch && !d.Coupled {
			loss += d.Weight * (100*float64(d.Term-guidedTerms/2) + thoroughBonus*float64(d.Search-mlmc.QuickSearch))
		}
	}
	return loss, err
}

var guidedEstimators = []mlmc.Estimator{
	mlmc.Auto{Batch: 10}, mlmc.Plain{Level: 4, Batch: 10}, mlmc.Vanilla{Counts: []int{10, 3, 2, 1, 1}}, mlmc.Truncated{Batch: 10},
	mlmc.Truncated{MinLevel: 2, Batch: 1}, mlmc.Unbiased{MaxLevel: 4, Batch: 10}, mlmc.Roulette{MaxLevel: 4, Batch: 10},
	mlmc.Roulette{MaxLevel: 4, Batch: 10, Shared: true}, mlmc.Spider{Of: mlmc.Truncated{Batch: 10}, Period: 1},
}

func TestGuidedStepsAreUnbiasedAndPayForTheirSearch(t *testing.T) {
	x := []float64{3, 1}
	for _, e := range guidedEstimators {
		o := newGuidedBowl()
		s := newSampler(t, o, e, mlmc.Setup{Workers: 1})
		var grads sample
		for range 4000 {
			grad, _ := estimate(t, s, x)
			grads.add(grad)
		}
		if distance := grads.distance(toy.Gradient(x, 4)); distance > 4 {
			t.Errorf("%#v is %.1f standard errors from the gradient", e, distance)
		}
		var samples int64
		for _, d := range o.log.draws {
			if samples += 3 + 2<<d.Level; d.Search != mlmc.QuickSearch {
				t.Fatalf("%#v draws %+v", e, d)
			}
		}
		if samples != s.Samples() {
			t.Errorf("%#v counts %d samples, and has drawn %d", e, s.Samples(), samples)
		}
		checkRanks(t, newGuidedBowl(), e, 6, 3)
	}
	checkRanks(t, newGuidedBowl(), mlmc.MICE{}, 4, 3)
}

func TestTheLowestLevelPassesOverAllTermsWithAFixedCount(t *testing.T) {
	for _, e := range guidedEstimators[:len(guidedEstimators)-1] { // a memory needs steps that are independent
		o := newGuidedBowl()
		s := newSampler(t, o, e, mlmc.Setup{Workers: 1})
		var terms, counts []int
		for len(terms) < 3*guidedTerms {
			before := len(terms)
			estimate(t, s, []float64{0, 0})
			for _, d := range o.log.draws {
				if !d.Coupled {
					terms = append(terms, d.Term)
				}
			}
			o.log.draws, counts = nil, append(counts, len(terms)-before)
		}
		for pass := range slices.Chunk(terms[:3*guidedTerms], guidedTerms) {
			if len(slices.Compact(slices.Sorted(slices.Values(pass)))) != guidedTerms || slices.IsSorted(pass) {
				t.Errorf("%#v has the pass %v", e, pass)
			}
		}
		if slices.Equal(terms[:guidedTerms], terms[guidedTerms:][:guidedTerms]) || slices.Max(counts)-slices.Min(counts) > 1 {
			t.Errorf("%#v repeats its order, or has the counts %v", e, counts)
		}
	}
}

func TestAValueHasTheThoroughSearchAndTheErrorOfWholePasses(t *testing.T) {
	o, x := newGuidedBowl(), []float64{1, 0}
	o.plain = true
	slope := toy.Gradient(x, 6) // two levels above training's
	want := (slope[0]*slope[0]+slope[1]*slope[1])/2 + thoroughBonus
	var squares float64
	const seeds = 40
	for seed := range uint64(seeds) {
		v := testkit.Must(mlmc.Evaluate(t.Context(), o, x, mlmc.Evaluation{Samples: 30_000, Seed: seed, Workers: 1}))(t)
		// Terms picked at random would leave an error of about 20.
		if v.StdErr > 0.2 {
			t.Fatalf("the value is %+v, want %v with a small error", v, want)
		}
		miss := (v.Mean - want) / v.StdErr
		squares += miss * miss
	}
	if ratio := math.Sqrt(squares / seeds); ratio < 0.6 || ratio > 1.5 {
		t.Errorf("the errors are %.2f times the standard errors", ratio)
	}
}

func TestGradientsArePlainIfAskedOrIfNoSearchIsAffordable(t *testing.T) {
	for _, plain := range []bool{true, false} {
		o := newGuidedBowl()
		o.plain = plain
		s := newSampler(t, o, mlmc.Plain{Batch: 10}, mlmc.Setup{Budget: 20})
		estimate(t, s, []float64{0, 0})
		warned := strings.Contains(strings.Join(s.Method().Warnings, ""), "cannot pay for one step of guided draws")
		if o.log.draws[0].Search != mlmc.NoSearch || s.Samples() != 10 || warned == plain {
			t.Errorf("the first draw is %+v, of %d samples in all; the warnings are %q", o.log.draws[0], s.Samples(), s.Method().Warnings)
		}
	}
}
