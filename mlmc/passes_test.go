package mlmc_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A ledger is a bowl whose noise depends on the numbers of its draws, and which notes them.
type ledger struct {
	mu   sync.Mutex
	keys map[mlmc.Key]map[int]map[mlmc.Key]bool // of the draws with each series of passes and number
}

func (l *ledger) oracle() mlmc.Oracle {
	l.keys = map[mlmc.Key]map[int]map[mlmc.Key]bool{}
	spec := mlmc.Spec{Dim: 1, MaxLevel: 3, Passes: true, Chunk: 8, Rates: mlmc.Rates{Variance: 2}}
	return mlmc.FromFunc(spec, func(grad, x []float64, d mlmc.Draw) (float64, error) {
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.keys[d.Passes] == nil {
			l.keys[d.Passes] = map[int]map[mlmc.Key]bool{}
		}
		if l.keys[d.Passes][d.Term] == nil {
			l.keys[d.Passes][d.Term] = map[mlmc.Key]bool{}
		}
		l.keys[d.Passes][d.Term][d.Key] = true
		stream := d.Passes.Child(uint64(d.Term)).Stream()
		if grad[0] = x[0] + stream.Float64(); d.Coupled {
			grad[0] *= math.Exp2(-float64(d.Level))
		}
		return grad[0], nil
	})
}

func TestEveryEstimatorNumbersItsDrawsWithoutGapOrRepeat(t *testing.T) {
	rt := mlmc.Truncated{Batch: 9}
	for _, e := range []mlmc.Estimator{
		mlmc.Plain{Level: 2, Batch: 3}, mlmc.Vanilla{}, rt, mlmc.Roulette{MaxLevel: 3, Batch: 5},
		mlmc.Spider{Of: rt, Period: 3}, mlmc.MICE{Of: rt}, mlmc.Delayed{},
	} {
		t.Run(fmt.Sprintf("%T", e), func(t *testing.T) {
			var l ledger
			testkit.Must(traceOf(t.Context(), l.oracle(), e, mlmc.Setup{Seed: 3}, 8))(t)
			if len(l.keys) == 0 || l.keys[0] != nil {
				t.Fatalf("%d series were drawn, and %d numbers had none", len(l.keys), len(l.keys[0]))
			}
			for _, series := range l.keys {
				for i, number := range slices.Sorted(maps.Keys(series)) {
					if number != i || len(series[number]) != 1 {
						t.Fatalf("the number in place %d is %d, and %d draws have it", i, number, len(series[number]))
					}
				}
			}
			checkRanks(t, l.oracle(), e, 8, 2, 3)
		})
	}
}

func TestDrawsThatOnlyLookAreIndependent(t *testing.T) {
	var l ledger
	o, x := l.oracle(), []float64{1}
	testkit.Must(mlmc.Evaluate(t.Context(), o, x, mlmc.Evaluation{Samples: 500}))(t)
	testkit.Must(newSampler(t, o, mlmc.Plain{}, mlmc.Setup{}).Inspect(t.Context(), nil, x, 0, 500))(t)
	estimate(t, newSampler(t, o, mlmc.Perturbed{}, mlmc.Setup{}), x) // both sides need the same draws
	if len(l.keys) != 1 || l.keys[0] == nil {
		t.Errorf("the draws had %d series of passes, want only the key 0", len(l.keys))
	}
}

func TestPassesCannotGoWithGuidance(t *testing.T) {
	o := mlmc.FromFunc(mlmc.Spec{Dim: 1, Passes: true, Ladders: true, Guidance: mlmc.Guidance{Terms: 2}}, nil)
	if _, err := mlmc.NewSampler(o, nil, mlmc.Setup{}); err == nil || !strings.Contains(err.Error(), "Passes") {
		t.Errorf("the error is %v", err)
	}
}
