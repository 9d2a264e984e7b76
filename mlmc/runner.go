package mlmc

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"unsafe"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/blocks"
	"github.com/nestgrad/nestgrad/internal/former"
	"github.com/nestgrad/nestgrad/internal/ram"
	"github.com/nestgrad/nestgrad/internal/ranks"
)

// A runner evaluates plans on an oracle and keeps the account of samples.
//
// It cuts the draws into chunks by their cost alone, has the workers evaluate a
// queue of chunks, and adds the results in the chunks' order. Neither the number
// of workers nor the size of a queue can therefore change a bit of the result.
type runner struct {
	oracle    Oracle
	spec      Spec
	hints     Hints
	terms     int64 // of a finite sum; else 0
	seed      uint64
	budget    int64
	tolerance float64
	noise     float64 // that the optimizer tolerates, or 0
	former    bool    // whether the first release began the run, whose methods it then keeps
	search    Search  // that its draws ask for
	unguided  bool    // whether the budget is too small for the search that was offered

	step    int64   // estimates completed
	spent   int64   // samples
	byLevel []int64 // the same, by level
	depth   int64   // the samples of each job's dearest draw, summed
	tuner   *tuner  // of an Auto scheme; else nil
	passes  *passes // of a sampler on an oracle that asks for them; else nil

	callerVectors int  // see [Setup].Vectors
	roomChecked   bool // whether checkRoom was called

	queue   queue
	planned []Draw // scratch

	team    *ranks.Team // nil in a single process
	sharing sharing
}

// A job is a span of replicates, to be evaluated at one or more points with the
// same keys and summed in groups of nearly equal size.
type job struct {
	plan *plan
	span
	groups    int64
	points    [][]float64
	valueOnly bool
	// inPasses says that the draws are the next of the run's passes, if it has any. A job that
	// only looks at the problem leaves it false. [Solve] repeats its jobs, so its runner has no passes.
	inPasses bool
}

// mostPoints is the number of points that a job may have.
const mostPoints = 3

// A group holds sums over some replicates of a job. It is valid only until the
// function that receives it returns.
type group struct {
	n     int64                 // replicates
	grads [mostPoints][]float64 // for each point
	loss  float64               // at the first point
	term  int                   // of the last draw
}

func newRunner(o Oracle, s Setup) (*runner, error) {
	if err := validate(o); err != nil {
		return nil, err
	}
	switch {
	case s.Budget < 0:
		return nil, fmt.Errorf("Config.Budget is %d; it must be a positive number of samples", s.Budget)
	case s.Workers < 0:
		return nil, fmt.Errorf("the number of workers is %d; it must be positive, or 0 for one on each core", s.Workers)
	case !nonNegative(s.Tolerance):
		return nil, fmt.Errorf("Config.Tolerance is %v; it must be a positive number, or 0 for none", s.Tolerance)
	case !nonNegative(s.Noise):
		return nil, fmt.Errorf("the tolerated noise is %v; it must be a positive number, or 0 for the default", s.Noise)
	}
	r := &runner{
		oracle: o, spec: o.Spec(), hints: HintsOf(o),
		seed: s.Seed, budget: cmp.Or(s.Budget, math.MaxInt64), tolerance: s.Tolerance, noise: s.Noise, callerVectors: s.Vectors,
	}
	_, r.former = As[former.Marked](o)
	r.search = searchOf(o)
	rates := &r.spec.Rates
	*rates = Rates{cmp.Or(rates.Bias, 1), cmp.Or(rates.Variance, 1), cmp.Or(rates.Cost, 1), cmp.Or(rates.Smoothness, 1)}
	r.spec.Chunk = cmp.Or(r.spec.Chunk, 1024)
	r.byLevel = make([]int64, r.spec.MaxLevel+1)
	if sum, ok := As[FiniteSum](o); ok {
		r.terms = int64(sum.Terms())
	}
	if err := r.queue.init(o, r.spec, cmp.Or(s.Workers, runtime.GOMAXPROCS(0))); err != nil {
		return nil, err
	}
	return r, r.join(s.Ranks)
}

// rung returns a rung with one draw of weight 1, and with the runner's search.
func (r *runner) rung(level int, coupled bool) rung { return r.searchingRung(level, coupled, r.search) }

// series returns the key of the replicates that belong to a step.
func (r *runner) series(step int64) Key { return root(r.seed, useGradients).Child(uint64(step)) }

// stepSpan returns the first n replicates of the current step.
func (r *runner) stepSpan(n int64) span { return span{series: r.series(r.step), n: n} }

// affords reports whether the budget can still pay for a job.
func (r *runner) affords(j *job) bool {
	left := float64(r.budget-r.spent) / float64(len(j.points))
	if j.plan.pick != everyRung && float64(j.n)*j.plan.dearest <= left {
		return true // whatever levels come up
	}
	return j.plan.costsAtMost(j.span, left)
}

// run evaluates a job and hands its groups to visit, in order. If the budget
// cannot pay for all of it, nothing is drawn and the error is ErrBudget.
func (r *runner) run(j job, visit func(*group)) error {
	if !r.affords(&j) {
		return ErrBudget
	}
	places := r.passes.take(&j)
	if r.team != nil {
		return r.runOnRanks(j, places, visit)
	}
	var costs [mostKinds]int64
	for _, rung := range j.plan.rungs {
		costs[j.plan.kindOfDraws(&rung)] = rung.cost
	}
	// Draws are planned a block at a time, so memory does not grow with j.n.
	block := max(1, 256/max(j.plan.rungs[0].count, j.plan.longest/8))
	if n := j.plan.fixedDraws(); n > cap(r.planned) {
		if err := ram.Check(float64(n)*float64(unsafe.Sizeof(Draw{})), "lower the scheme's Batch"); err != nil {
			return err
		}
		r.planned = make([]Draw, 0, n)
	}
	points, dearest := int64(len(j.points)), int64(0)
	q := &r.queue
	q.begin(j.points, j.valueOnly, r.step)
	for g, from := int64(0), j.from; g < j.groups; g++ {
		size := (j.from + j.n - from) / (j.groups - g)
		for end := from + size; from < end; from = min(from+block, end) {
			r.planned = j.plan.appendDraws(r.planned[:0], span{j.series, from, min(block, end-from)})
			places.numberAll(r.planned)
			for rest := r.planned; len(rest) > 0; {
				c, err := q.openChunk(visit)
				if err != nil {
					return err
				}
				n, before := 0, c.cost
				for ; n < len(rest) && c.cost < r.spec.Chunk; n++ {
					cost := costs[kindOf(rest[n].Level, rest[n].Coupled)]
					c.cost, dearest = c.cost+cost, max(dearest, cost)
					r.byLevel[rest[n].Level] += cost * points
				}
				r.spent += (c.cost - before) * points
				c.draws, rest = append(c.draws, rest[:n]...), rest[n:]
			}
		}
		q.endGroup(size)
	}
	r.depth += dearest
	return q.flush(visit)
}

// single returns the plan whose replicate is one draw on a rung.
func (r *runner) single(on rung) *plan {
	on.count, on.weight = 1, 1
	return &plan{rungs: []rung{on}, terms: r.terms}
}

// checkPoint verifies that x has one value for each parameter.
func (r *runner) checkPoint(x []float64) error {
	if len(x) != r.spec.Dim {
		return fmt.Errorf("the problem has %d parameters, but %d values were given", r.spec.Dim, len(x))
	}
	return nil
}

// mean sets grad to the mean gradient of a span at x, less the mean with the
// same keys at anchor if there is one. It returns the mean loss at x.
func (r *runner) mean(grad []float64, p *plan, s span, x, anchor []float64) (loss float64, err error) {
	points := [][]float64{x, anchor}
	if anchor == nil {
		points = points[:1]
	}
	err = r.run(job{plan: p, span: s, groups: 1, points: points, inPasses: true}, func(g *group) {
		if anchor != nil {
			floats.Sub(g.grads[0], g.grads[1])
		}
		blocks.Scale(Parallel{pool: &r.queue.pool}, grad, 1/float64(g.n), g.grads[0])
		loss = g.loss / float64(g.n)
	})
	return loss, err
}
