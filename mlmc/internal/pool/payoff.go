package pool

import (
	"cmp"
	"math/bits"
	"slices"
	"time"
)

// A payoff keeps the account of what sharing rounds gains, and calls a pause when sharing loses.
//
// It loses when other programs keep the cores busy. The system then stops a worker in the middle
// of a task, for far longer than a round takes, and all others must wait for that task.
type payoff struct {
	paces   [64]pace      // by the number of bits in a task's cost, since large tasks may run at another pace than small ones
	balance time.Duration // the time that sharing has gained lately
	pause   time.Duration // the length of the last pause, or 0 if sharing has proved itself since
	resumes time.Time
}

const (
	mostCredit, mostDebt        = 30 * time.Millisecond, 2 * time.Millisecond
	shortestPause, longestPause = 16 * time.Millisecond, 512 * time.Millisecond
)

// allows reports whether a round should be shared.
func (p *payoff) allows(now time.Time) bool { return !now.Before(p.resumes) }

// noteTaskAlone learns from a task during a pause.
func (p *payoff) noteTaskAlone(cost int64, took time.Duration) {
	pace := p.paceOf(cost)
	pace.learn(cost, took)
	pace.ceiling = 1.05 * pace.usual
}

// noteRound books a shared round, whose tasks took the given times. If two workers take turns on one core,
// nearly all of its tasks are stopped. So they cannot raise a pace far above that of the last pause.
func (p *payoff) noteRound(costs []int64, times []time.Duration, began, ended time.Time) {
	alone := 0.0
	for task, cost := range costs {
		pace := p.paceOf(cost)
		pace.learn(cost, times[task])
		pace.usual = min(pace.usual, cmp.Or(pace.ceiling, pace.usual))
		alone += pace.usual * float64(cost)
	}
	p.book(time.Duration(alone), began, ended)
}

// book sets a shared round against the time that one worker would have taken.
func (p *payoff) book(alone time.Duration, began, ended time.Time) {
	if alone == 0 { // the clock is too coarse to tell
		return
	}
	switch p.balance += alone - ended.Sub(began); {
	case p.balance > mostCredit:
		p.balance, p.pause = mostCredit, 0
	case p.balance < -mostDebt:
		p.balance, p.pause = 0, min(max(2*p.pause, shortestPause), longestPause)
		p.resumes = ended.Add(p.pause)
	}
}

// A pace is the time that one worker takes for a unit of cost, in nanoseconds.
type pace struct {
	usual   float64
	ceiling float64 // of the usual time, or 0 before the first pause
}

func (p *payoff) paceOf(cost int64) *pace { return &p.paces[bits.Len64(uint64(max(cost, 0)))] }

// learn moves the usual time by at most a tenth. It is thus about a median, which a few stopped tasks do not affect.
func (p *pace) learn(cost int64, took time.Duration) {
	seen := float64(took) / float64(max(cost, 1))
	usual := cmp.Or(p.usual, seen)
	p.usual = min(max(seen, usual/1.1), usual*1.1)
}

// timeAlone returns what one worker would take for tasks that are about alike. It sorts their times.
func timeAlone(times []time.Duration) time.Duration {
	slices.Sort(times)
	return times[(len(times)-1)/2] * time.Duration(len(times))
}
