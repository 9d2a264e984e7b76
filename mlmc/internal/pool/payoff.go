package pool

import (
	"cmp"
	"slices"
	"time"
)

// A payoff keeps the account of what sharing rounds gains, and calls a pause when sharing loses.
//
// It loses when other programs keep the cores busy. The system then stops a worker in the middle
// of a task, for far longer than a round takes, and all others must wait for that task.
type payoff struct {
	perCost float64       // the usual time for a unit of cost on one worker, in nanoseconds
	ceiling float64       // of perCost, or 0 before the first pause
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

// noteTask learns from a task of a shared round. If two workers take turns on one core, nearly all
// such tasks are stopped. So they cannot raise the usual time far above that of the last pause.
func (p *payoff) noteTask(cost int64, took time.Duration) {
	p.learn(cost, took)
	p.perCost = min(p.perCost, cmp.Or(p.ceiling, p.perCost))
}

// noteTaskAlone learns from a task during a pause.
func (p *payoff) noteTaskAlone(cost int64, took time.Duration) {
	p.learn(cost, took)
	p.ceiling = 1.05 * p.perCost
}

// learn moves the usual time by at most a tenth. It is thus about a median, which a few stopped tasks do not affect.
func (p *payoff) learn(cost int64, took time.Duration) {
	perCost := float64(took) / float64(max(cost, 1))
	usual := cmp.Or(p.perCost, perCost)
	p.perCost = min(max(perCost, usual/1.1), usual*1.1)
}

// noteRound books a shared round against the time that one worker would have taken.
func (p *payoff) noteRound(cost int64, began, ended time.Time) {
	p.book(time.Duration(p.perCost*float64(cost)), began, ended)
}

// noteSplit books a round of tasks that are about alike. It sorts their times.
func (p *payoff) noteSplit(times []time.Duration, began, ended time.Time) {
	slices.Sort(times)
	p.book(times[(len(times)-1)/2]*time.Duration(len(times)), began, ended)
}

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
