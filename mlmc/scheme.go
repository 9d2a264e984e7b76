package mlmc

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A Scheme says which levels a step draws, how often and with what weights. The zero value of each built-in
// scheme is ready to use, and [Auto] chooses one for you. A [Mixture] is a scheme of your own.
//
// The multilevel schemes share these settings:
//
//   - MinLevel is the lowest level that is drawn. Its draws are uncoupled, and those of each higher level are
//     differences that correct them.
//   - MaxLevel is the highest level that is ever drawn. Zero selects a default; for level 0 alone, use [Plain].
//   - Decay is τ: level l is drawn in proportion to 2^(−τ·l). The default is (b+c)/2 for the problem's
//     [Rates], which minimizes variance times cost.
//   - Batch is the number of replicates that a step averages. A replicate is the smallest set of draws that
//     estimates the gradient. The default follows [Hints].Step, and is smaller if the budget would pay for
//     fewer than a thousand such steps.
type Scheme interface {
	Estimator
	plan(r *runner) (*plan, error)
}

const (
	// fewestSteps is how many steps a default batch leaves room for.
	fewestSteps = 1000
	// mostDraws bounds the draws of one step.
	mostDraws = 1 << 30
	// unbiasedTop is where the unbiased schemes stop by default. A draw there
	// already has about a million samples.
	unbiasedTop = 20
	// dearestShare is the part of the budget that a draw at that default level may take. A
	// run ends at the first step that it cannot pay for, and so loses little more than that.
	dearestShare = 1.0 / 64
)

// newPlan returns a plan with one draw of weight 1 for each level from base to
// top: the telescoping sum ψ_base + Σ Δψ_l.
func newPlan(r *runner, name string, base, top int) (*plan, error) {
	switch {
	case base < 0 || top < 0:
		return nil, fmt.Errorf("level %d is negative; levels start at 0", min(base, top))
	case top > r.spec.MaxLevel && r.spec.MaxLevel == 0:
		return nil, fmt.Errorf("level %d does not exist: this problem is an ordinary expectation, with level 0 alone", top)
	case top > r.spec.MaxLevel:
		return nil, fmt.Errorf("level %d is above this problem's highest; choose one up to %d", top, r.spec.MaxLevel)
	case base > top:
		return nil, fmt.Errorf("the scheme's MinLevel, %d, is above the scheme's MaxLevel, %d; lower the one or raise the other", base, top)
	}
	p := &plan{name: name, terms: r.terms, unbiased: top == r.spec.MaxLevel}
	for level := base; level <= top; level++ {
		p.rungs = append(p.rungs, r.rung(level, level > base))
	}
	return p, nil
}

// decayOr returns the given decay of an allocation, or the optimal one for 0.
func (r *runner) decayOr(decay float64) (float64, error) {
	if !nonNegative(decay) || decay > 16 {
		return 0, fmt.Errorf("the scheme's Decay is %v; it must be above 0 and at most 16, or 0 for the default", decay)
	}
	return cmp.Or(decay, (r.spec.Rates.Variance+r.spec.Rates.Cost)/2), nil
}

// A lottery holds the settings of a scheme that picks a level at random.
type lottery struct {
	name          string
	pick          selection
	base, top     int
	defaultTop    int
	decay         float64
	probabilities []float64
	batch         int
	shared        bool // whether one draw gives all rungs up to the chosen one
}

func (l lottery) plan(r *runner) (*plan, error) {
	if n := len(l.probabilities); n > 0 {
		l.defaultTop = l.base + n - 1
	}
	p, err := newPlan(r, l.name, l.base, cmp.Or(l.top, l.defaultTop))
	if err != nil {
		return nil, err
	}
	q, err := l.chances(r, len(p.rungs))
	if err != nil {
		return nil, err
	}
	p.weigh(l.pick, q)
	if l.shared {
		p.ladder = &Ladder{Base: l.base}
		for i, on := range p.rungs {
			p.ladder.Weights = append(p.ladder.Weights, on.weight)
			p.rungs[i].cost = r.cost(on.level, false)
		}
	}
	p.setCases(q, func(i int) []rung {
		if l.pick == oneRung || l.shared {
			return p.rungs[i : i+1]
		}
		return p.rungs[:i+1]
	})
	return p, p.setBatch(r, l.batch)
}

// chances returns the probability of each of n rungs, up to a common factor.
func (l lottery) chances(r *runner, n int) ([]float64, error) {
	if given := l.probabilities; len(given) > 0 {
		if len(given) != n {
			return nil, fmt.Errorf("%d probabilities were given for %d levels; give one for each", len(given), n)
		}
		if !nonNegative(floats.Sum(given)) || floats.Min(given) <= 0 {
			return nil, fmt.Errorf("the probabilities %v must all be positive: a level that is never drawn leaves a bias", given)
		}
		return given, nil
	}
	decay, err := r.decayOr(l.decay)
	q := make([]float64, n)
	for i := range q {
		q[i] = math.Exp2(-decay * float64(i))
	}
	return q, err
}

// weigh makes p pick rung i with a chance proportional to q[i], and weights
// each rung by the inverse of the chance that it is used.
func (p *plan) weigh(pick selection, q []float64) {
	p.pick = pick
	tails := make([]float64, len(q)+1)
	for i := len(q) - 1; i >= 0; i-- {
		tails[i] = tails[i+1] + q[i]
	}
	for i := range p.rungs {
		on := &p.rungs[i]
		if on.kind, on.weight = i, tails[0]/q[i]; pick == upToRung {
			on.weight = 1 / (tails[i] / tails[0])
		}
	}
}

// setBatch sets the replicates of a step, to the default if batch is 0.
func (p *plan) setBatch(r *runner, batch int) error {
	if batch < 0 || batch > mostDraws {
		return fmt.Errorf("the scheme's Batch is %d; it must be from 1 to %d, or 0 for the default", batch, mostDraws)
	}
	p.batch = cmp.Or(int64(batch), max(1, int64(math.Round(r.stepSamples()/p.meanCost()))))
	return nil
}

// stepSamples returns the default number of samples in a step.
func (r *runner) stepSamples() float64 {
	return float64(min(r.hints.Step, r.budget/fewestSteps))
}

// planUnbiased is plan for a scheme that has no top level in theory. It notes when theory
// does not support the scheme.
func (l lottery) planUnbiased(r *runner) (*plan, error) {
	highest := min(unbiasedTop, r.spec.MaxLevel)
	l.defaultTop = highest
	for !r.former && l.defaultTop > max(0, l.base) && float64(r.cost(l.defaultTop, true)) > dearestShare*float64(r.budget) {
		l.defaultTop--
	}
	p, err := l.plan(r)
	if err != nil {
		return nil, err
	}
	p.unbiased = p.top() >= highest
	b, c, decay := r.spec.Rates.Variance, r.spec.Rates.Cost, l.decay
	switch {
	case len(p.rungs) == 1:
	case b <= c:
		p.warnings = append(p.warnings, fmt.Sprintf("%s has finite variance and cost only if b > c, and this problem has "+
			"b = %.3g and c = %.3g; expect erratic steps, and prefer rt or vanilla (the highest level ever drawn is %d)",
			p.name, b, c, p.top()))
	case decay != 0 && (decay <= c || decay >= b):
		p.warnings = append(p.warnings, fmt.Sprintf("%s has finite variance and cost only if the decay lies between "+
			"c = %.3g and b = %.3g, and it is %.3g (the highest level ever drawn is %d)", p.name, c, b, decay, p.top()))
	}
	return p, nil
}
