package mlmc

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/archive"
	"github.com/nestgrad/nestgrad/internal/ram"
)

// mice is MICE at work: algorithm 2 of the paper.
type mice struct {
	r             *runner
	plan          *plan
	unit          float64 // expected samples in a replicate
	relativeError float64 // ε/(1+ε)
	pilot         int64
	givenPilot    int64
	givenEpsilon  float64
	maxSet        int
	factors       factors
	limit         int64 // samples in a step; 0 for none

	set indexSet

	// A step can take long, so it can be interrupted and saved half-way.
	operator Operator // of the step in progress; NoOperator between steps
	began    int64    // samples spent when it began
	limited  bool     // whether it has reached the limit

	skipping *tally // the pilot's differences to the point before the previous
	scratch  []float64
	needs    needs
}

func (m *mice) method() Method {
	name := "mice"
	if m.maxSet == 1 {
		name = "adaptive"
	}
	method := m.plan.method(name)
	method.Controlled, method.Adaptive, method.StepLimit = true, true, m.limit
	if smoothness := m.r.hints.Smoothness; smoothness > 0 {
		method.Rate = 1 / smoothness
	}
	return method
}

func (m *mice) replan() {
	m.set.keep(0, 0)
	m.unit = m.plan.meanCost()
	least := max(partitions, m.r.hints.steadyBatch())
	if len(m.plan.cases) > 1 {
		least = max(least, m.withinLimit(lotteryPilot, mostPoints))
	}
	m.pilot = m.atMostAll(cmp.Or(m.givenPilot, max(least, int64(float64(m.r.hints.Pilot)/m.unit))))
}

func (m *mice) sync(a *archive.Archive) {
	a.Setting("scheme", m.plan.String())
	setting := func(relativeError float64) string {
		return fmt.Sprintf("relative error %.6g, pilot %d, set up to %d, step limit %d", relativeError, m.pilot, m.maxSet, m.limit)
	}
	// The first release gave SGD's default ε to a MICE behind a pointer, even under Adam.
	// A run that it stopped carries on with that ε.
	if former := relativeError(m.givenEpsilon, 0); a.Settings["MICE"] == setting(former) {
		m.relativeError = former
	}
	a.Setting("MICE", setting(m.relativeError))
	a.Option("MICE's weighting of its operators", m.factors != MICE{}.factors(), m.factors.String())
	a.Option("MICE's norm", m.set.plainNorm, "not resampled")
	a.Index("mice.operator", (*int)(&m.operator), int(Clip))
	a.Int("mice.began", &m.began)
	a.Bool("mice.limited", &m.limited)
	m.set.sync(a, m.maxSet)
}

func (m *mice) estimate(ctx context.Context, grad, x []float64) (Report, error) {
	if m.skipping == nil { // not in admit, which a resumed step is past
		if err := ram.Check(stepVectors*ram.Floats(len(x)), fewerGradients); err != nil {
			return Report{}, err
		}
		m.skipping, m.scratch = newTally(len(x)), make([]float64, len(x))
		m.set.makeTotals()
	}
	if m.operator == NoOperator {
		if err := m.admit(x); err != nil {
			return Report{}, err
		}
	}
	for {
		if err := m.fill(ctx); err != nil {
			return Report{}, err
		}
		norm, rmse := m.set.resample(), m.set.rmse()
		if value, bad := firstNonFinite(norm.high, rmse); bad {
			return Report{}, &NonFiniteError{Step: m.r.step, Level: -1, Value: value}
		}
		// The paper's eq. 132: even a pessimistic norm, plus the error, is small.
		converged := norm.high+rmse < math.Sqrt(m.r.tolerance)
		if converged && m.confirm() {
			continue
		}
		target := m.target(norm)
		if converged || rmse <= target || m.limited || !m.demand(target) {
			copy(grad, m.set.estimate())
			newest := m.set.newest()
			report := Report{
				Loss: newest.loss / float64(newest.own.n), Converged: converged,
				Operator: m.operator, SetSize: len(m.set.members), Error: rmse, Limited: m.limited && rmse > target,
			}
			m.operator = NoOperator
			return report, nil
		}
	}
}

// confirm asks for the exact gradient of a finite sum before a stop, and reports
// whether it did. It does not if that would more than double the run's cost.
func (m *mice) confirm() bool {
	set, r := &m.set, m.r
	size, missing := len(set.members), r.terms-set.newest().own.n
	if r.terms == 0 || size == 1 && missing == 0 || missing > min(r.spent, r.budget-r.spent) {
		return false
	}
	set.keep(size-1, size)
	set.newest().want, m.operator = r.terms, Restart
	return true
}

// target returns the error to aim for. It takes the norm's low quantile, so
// that an estimate which is large by chance does not excuse its own error.
func (m *mice) target(norm quantiles) float64 {
	// Well below the tolerance, no more accuracy is needed to stop.
	return m.relativeError * max(norm.low, math.Sqrt(m.r.tolerance)/2)
}

// admit draws a pilot at x and puts the point into the index set by the
// cheapest operator.
func (m *mice) admit(x []float64) error {
	set := &m.set
	if m.maxSet == 1 {
		set.keep(0, 0)
	}
	// The pilot serves all operators: it is evaluated at x for a restart, at
	// the previous point for Add, and at the one before for Drop.
	points := append(make([][]float64, 0, mostPoints), x)
	if size := len(set.members); size > 0 {
		points = append(points, set.members[size-1].x)
		if size > 1 && m.factors.drop > 0 {
			points = append(points, set.members[size-2].x)
		}
	}
	m.skipping.reset()
	m.began, m.limited = m.r.spent, false
	newest, err := set.newMember(m.r.step, x)
	if err != nil {
		return err
	}
	if err := m.draw(newest, m.pilot, points); err != nil {
		return err
	}
	set.members = append(set.members, newest)

	choice := m.choose()
	if choice.operator == Drop {
		newest.change, m.skipping = m.skipping, newest.change
		set.dropPrevious()
	}
	set.keep(choice.first, len(set.members))
	if choice.operator == Restart {
		newest.want = m.restartSize()
	}
	m.operator = choice.operator
	return nil
}

func (m *mice) restartSize() int64 {
	return m.atMostAll(max(m.pilot, m.withinLimit(restartPilots*m.pilot, 1)))
}

// withinLimit caps n at the replicates that a step can evaluate at some points.
func (m *mice) withinLimit(n int64, points float64) int64 {
	if m.limit == 0 {
		return n
	}
	return min(n, int64(float64(m.limit)/points/m.unit))
}

// atMostAll caps a sample size at the number of terms of a finite sum.
func (m *mice) atMostAll(n int64) int64 {
	if m.r.terms > 0 {
		return min(n, m.r.terms)
	}
	return n
}

// room returns how many more evaluations of a replicate the step's limit allows.
func (m *mice) room() float64 {
	if m.limit == 0 {
		return math.Inf(1)
	}
	return max(0, float64(m.limit-(m.r.spent-m.began))/m.unit)
}

// demand raises the members' wanted sizes towards those that reach the target
// error. It reports whether any rose.
func (m *mice) demand(target float64) bool {
	n := m.needs.of(&m.set, 0)
	// Sizes rest on a noisy norm, so a member at most triples in one round.
	n.growth = 3
	if room := m.room(); n.work(target) > room {
		m.limited = true
		n.work(relax(target, m.set.rmse(), func(t float64) bool { return n.work(t) <= room }))
	}
	rose := false
	for i, member := range m.set.members {
		has, size := member.own.n, int64(n.members[i].size)
		if size > has && !m.limited {
			// Tiny additions would cost more in overhead than they save.
			size = m.atMostAll(max(size, has+m.pilot, has+has/16))
		}
		member.want = size
		rose = rose || size > has
	}
	return rose
}

// fill draws until every member has the size that it wants. It works in slices,
// between which it can be interrupted.
func (m *mice) fill(ctx context.Context) error {
	slice := max(partitions, int64(512*float64(m.r.spec.Chunk)/m.unit))
	for i, member := range m.set.members {
		for member.own.n < member.want {
			if err := m.r.team.Interrupted(ctx); err != nil {
				return err
			}
			points := append(make([][]float64, 0, 2), member.x)
			if i > 0 {
				points = append(points, m.set.members[i-1].x)
			}
			m.set.changed(i)
			if err := m.draw(member, min(slice, member.want-member.own.n), points); err != nil {
				return err
			}
		}
	}
	return nil
}

// draw adds the next n replicates of a member's series, evaluated at its own
// point and at up to two earlier ones.
func (m *mice) draw(to *member, n int64, points [][]float64) error {
	// More groups give a steadier variance, but each has a fixed cost.
	perPartition := max(1, min(8, int64(float64(n)*m.unit)/(partitions*max(1, m.r.spec.Chunk/4))))
	j := job{
		plan: m.plan, span: span{m.r.series(to.step), to.own.n, n},
		groups: min(n, partitions*perPartition), points: points, inPasses: true,
	}
	return m.r.run(j, func(g *group) {
		m.set.add(to.own, g.grads[0], g.n)
		to.loss += g.loss
		if len(points) > 1 {
			m.set.add(to.change, floats.SubTo(m.scratch, g.grads[0], g.grads[1]), g.n)
		}
		if len(points) > 2 {
			m.set.add(m.skipping, floats.SubTo(m.scratch, g.grads[0], g.grads[2]), g.n)
		}
	})
}
