package pool

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// speedUp plays rounds of two tasks on a simulated clock, and returns how much faster they are than on
// one worker. In a shared round, the system stops a task for 4 ms with the chance that stops gives.
func speedUp(p *payoff, now *time.Time, stops float64) float64 {
	const rounds, cost, task = 20_000, 1000, 250 * time.Microsecond
	random, start := rand.New(rand.NewPCG(1, 2)), *now
	shared := func() time.Duration {
		if random.Float64() < stops {
			return task + 4*time.Millisecond
		}
		return task
	}
	for range rounds {
		began := *now
		if !p.allows(began) {
			p.noteTaskAlone(cost, task)
			*now = began.Add(2 * task)
			continue
		}
		times := []time.Duration{shared(), shared()}
		*now = began.Add(slices.Max(times))
		p.noteRound([]int64{cost, cost}, times, began, *now)
	}
	return float64(2*rounds*task) / float64(now.Sub(start))
}

func TestSharingPausesOnlyWhileItLoses(t *testing.T) {
	p, now := new(payoff), time.Unix(0, 0)
	for _, phase := range []struct{ stops, least float64 }{
		{0, 2},
		{0.1, 0.97},  // sharing all rounds would give 0.5
		{0.9, 0.97},  // most tasks are slow, but only while they are shared
		{0.002, 1.7}, // sharing all rounds would give 1.88
		{0, 2},
	} {
		if got := speedUp(p, &now, phase.stops); got < phase.least {
			t.Errorf("where a share %v of the tasks is stopped, two workers are %.2f times as fast as one, want %v", phase.stops, got, phase.least)
		}
	}
}

func TestACoarseClockCallsNoPause(t *testing.T) {
	p, now := new(payoff), time.Unix(0, 0)
	if p.noteRound([]int64{1000, 1000}, make([]time.Duration, 2), now, now.Add(15*time.Millisecond)); !p.allows(now.Add(15 * time.Millisecond)) {
		t.Error("one tick of the clock has paused the sharing")
	}
}

func TestAStoppedPartOfASplitCallsAPause(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct {
		times  []time.Duration
		took   time.Duration
		pauses bool
	}{
		{[]time.Duration{ms, ms, ms, ms}, 2 * ms, false},
		{[]time.Duration{ms, 9 * ms, ms, ms}, 9 * ms, true},
		{[]time.Duration{9 * ms, ms}, 9 * ms, true},
	} {
		p, now := new(payoff), time.Unix(0, 0)
		p.book(timeAlone(c.times), now, now.Add(c.took))
		if paused := !p.allows(now.Add(c.took)); paused != c.pauses {
			t.Errorf("%+v: paused is %v", c, paused)
		}
	}
}

func TestLargeTasksOfASlowerPaceCallNoPause(t *testing.T) {
	const ms = time.Millisecond
	p, now := new(payoff), time.Unix(0, 0)
	costs, times := []int64{400, 400, 100, 100, 100, 100}, []time.Duration{30 * ms, 30 * ms, 2 * ms, 2 * ms, 2 * ms, 2 * ms}
	for round := range 100 {
		began := now
		now = now.Add(34 * ms)
		if p.noteRound(costs, times, began, now); !p.allows(now) {
			t.Fatalf("sharing halves the time, but has paused after round %d", round)
		}
	}
}

func TestEveryTaskIsDoneOnceIfAPauseEndsWithinARound(t *testing.T) {
	var p Pool
	done := make([]int, 6)
	p.Init(2, func(_, task int) {
		if done[task]++; task == 1 {
			p.payoff.resumes = time.Time{}
		}
	})
	p.payoff.resumes = time.Now().Add(time.Hour)
	p.Run(slices.Repeat([]int64{1}, len(done)), 2)
	if !slices.Equal(done, slices.Repeat([]int{1}, len(done))) || len(p.times) != 4 {
		t.Errorf("the tasks were done %v times, and %d of them were shared, want the last 4", done, len(p.times))
	}
}
