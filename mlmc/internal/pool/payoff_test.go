package pool

import (
	"math/rand/v2"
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
		own := shared()
		*now = began.Add(max(own, shared()))
		p.noteTask(cost, own)
		p.noteRound(2*cost, began, *now)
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
	p.noteTask(1000, 0)
	if p.noteRound(2000, now, now.Add(15*time.Millisecond)); !p.allows(now.Add(15 * time.Millisecond)) {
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
		p.noteSplit(c.times, now, now.Add(c.took))
		if paused := !p.allows(now.Add(c.took)); paused != c.pauses {
			t.Errorf("%+v: paused is %v", c, paused)
		}
	}
}
