package losses_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/internal/former"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

func curve(f losses.DemandFunc) losses.Demand { return f }

// queueMarkets differ by orders of magnitude. Each has a price above its best one.
var queueMarkets = map[string]struct {
	losses.Queueing
	highest float64
}{
	"dear":       {losses.Queueing{DemandShift: 30}, 40},
	"large":      {losses.Queueing{Market: 1e5, Staffing: 1e-5, Holding: 100}, 5},
	"small":      {losses.Queueing{Market: 0.01, Staffing: 10, Holding: 0.001}, 5},
	"impatient":  {losses.Queueing{Holding: 30, Staffing: 0.001}, 5},
	"patient":    {losses.Queueing{Holding: 0.01, DemandShift: 4}, 5},
	"boundless":  {losses.Queueing{Market: 1e6}, 15},
	"linear":     {losses.Queueing{Demand: curve(linearDemand)}, 10},
	"thousands":  {losses.Queueing{Demand: curve(func(p float64) float64 { return 50 * math.Exp(-p/2000) }), Holding: 500, Staffing: 20}, 9000},
	"cents":      {losses.Queueing{Demand: curve(func(p float64) float64 { return 3 * math.Exp(-p/0.001) }), Holding: 1e-4, Staffing: 1e-4}, 0.005},
	"isoelastic": {losses.Queueing{Demand: curve(func(p float64) float64 { return 10 / (p * p) })}, 10},
}

// leastOnGrid returns the least objective on a grid of loads up to the bound, and of prices.
func leastOnGrid(q *losses.Queue, highest float64) (least float64) {
	for price := highest; price > 0; price -= highest / 400 {
		for load := 0.95; load > 0.01; load *= 0.99 {
			value, _ := q.Objective([]float64{q.Demand(price) / load, price})
			least = min(least, value)
		}
	}
	return least
}

func TestQueueStartsStableAndTrainsInAnyMarket(t *testing.T) {
	testkit.SkipIfShort(t)
	for name, m := range queueMarkets {
		q := mustQueue(t, m.Queueing)
		start, least := q.Init(0), leastOnGrid(q, m.highest)
		if value, _ := q.Objective(start); q.Demand(start[1]) > 0.95*start[0] || !(value < 0) {
			t.Errorf("%s: the start %v has the objective %v", name, start, value)
		}
		r := testkit.Must(trainers.Train(t.Context(), q, trainers.Config{Budget: 500_000, Workers: 1}))(t)
		if value, _ := q.Objective(r.Params); value > 0.998*least {
			t.Errorf("%s: training ends at %v with %v, and a grid has %v", name, r.Params, value, least)
		}
	}
}

func TestLongQueueTrainsFromAFarStartInALargeMarket(t *testing.T) {
	testkit.SkipUnlessLong(t)
	for _, market := range []float64{300, 1000} {
		q := mustQueue(t, losses.Queueing{Market: market})
		for _, start := range [][]float64{paperStart, {40, q.Init(0)[1]}} {
			r := testkit.Must(trainers.Train(t.Context(), q, trainers.Config{Start: start, Budget: 8_000_000, Workers: 1}))(t)
			if value, _ := q.Objective(r.Params); value > 0.99*leastOnGrid(q, 10) {
				t.Errorf("in a market of %v, training from %v ends at %v with %v, and a grid has %v", market, start, r.Params, value, leastOnGrid(q, 10))
			}
		}
	}
}

// begunEarlier is a problem as a run of the first release sees it.
type begunEarlier struct {
	*losses.Queue
	former.Mark
}

func TestQueueOfTheFirstReleaseKeepsItsStart(t *testing.T) {
	q := mustQueue(t, losses.Queueing{DemandShift: 4})
	now, then := testkit.Must(trainers.Start(q, trainers.Config{}))(t), testkit.Must(trainers.Start(begunEarlier{Queue: q}, trainers.Config{}))(t)
	if slices.Equal(now, paperStart) || !slices.Equal(then, paperStart) {
		t.Errorf("a run starts at %v, and one of the first release at %v", now, then)
	}
}

func TestQueueOfTheFirstReleaseKeepsItsLeastCapacity(t *testing.T) {
	q, x := mustQueue(t, losses.Queueing{Market: 1000}), []float64{0, 50}
	former.Revert(q)
	if err := q.Project(x); err != nil || x[0] != 10 {
		t.Errorf("the capacity is raised to %v, and not to a hundredth of the market (%v)", x[0], err)
	}
}

func TestQueueRefusesBadDemandsAndArrivals(t *testing.T) {
	for want, s := range map[string]losses.Queueing{
		"leave them out":  {Demand: curve(linearDemand), Market: 5},
		"nil function":    {Demand: curve(nil)},
		"NaN":             {Demand: curve(func(p float64) float64 { return math.Sqrt(10 - p) })},
		"rises":           {Demand: curve(func(p float64) float64 { return (10 - p) * (10 - p) })},
		"nobody comes":    {Demand: curve(func(p float64) float64 { return -p })},
		"none is best":    {Demand: curve(func(p float64) float64 { return 10 / p })},
		"mean of about 2": {Arrivals: uniformGaps{2, 2}},
		"gave the time -": {Arrivals: uniformGaps{-1, 3}},
		"variance NaN":    {Arrivals: uniformGaps{0, math.NaN()}},
	} {
		if _, err := losses.NewQueue(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q in it", err, want)
		}
	}
	q := mustQueue(t, queueMarkets["isoelastic"].Queueing)
	if _, err := q.Sample(nil, []float64{1, 0}, []mlmc.Draw{{Weight: 1}}); err == nil || q.Project([]float64{1, 0}) == nil {
		t.Errorf("at an infinite demand the error is %v", err)
	}
}

func TestQueueFingerprintsTellArrivalsAndDemandsApart(t *testing.T) {
	seen := map[string]bool{}
	for _, s := range []losses.Queueing{
		{}, {Arrivals: losses.ErlangService}, {Arrivals: losses.DeterministicService}, {Service: losses.ErlangService},
		{Demand: curve(linearDemand)}, {Demand: curve(func(p float64) float64 { return 10.5 - p })},
	} {
		fingerprint := mustQueue(t, s).Fingerprint()
		if seen[fingerprint] {
			t.Errorf("%q comes twice", fingerprint)
		}
		seen[fingerprint] = true
	}
}
