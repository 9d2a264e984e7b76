package mlmc

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Inspect draws about so many samples at x, to judge a result. They are for the levels that the
// sampler has reached, as far as the samples allow. They do not count toward its budget, and change
// nothing in its state. Calls with the same number take the same draws, which training never uses.
//
// It returns the mean losses of 16 independent groups, or none if the samples are too few. Unless
// grad is nil, it writes the mean gradient there.
func (s *Sampler) Inspect(ctx context.Context, grad, x []float64, number uint64, samples int64) (losses []float64, err error) {
	r := s.r
	if err := r.checkPoint(x); err != nil {
		return nil, err
	}
	p, err := r.inspectionPlan(s.Method(), samples)
	if err != nil {
		return nil, err
	}
	n := int64(float64(samples)/p.meanCost()) / fewestDraws * fewestDraws
	if err := r.team.Interrupted(ctx); err != nil || n == 0 {
		return nil, err
	}
	defer func(budget, spent, depth int64, byLevel []int64) {
		r.budget, r.spent, r.depth, r.byLevel = budget, spent, depth, byLevel
	}(r.budget, r.spent, r.depth, slices.Clone(r.byLevel))
	r.budget = math.MaxInt64
	clear(grad)
	draws := span{series: root(r.seed, useInspection).Child(number), n: n}
	err = r.run(job{plan: p, span: draws, groups: fewestDraws, points: [][]float64{x}, valueOnly: grad == nil}, func(g *group) {
		if losses = append(losses, g.loss/float64(g.n)); grad != nil {
			floats.AddScaled(grad, 1/float64(n), g.grads[0])
		}
	})
	return losses, err
}

// inspectionPlan returns a plan with the same mean as a method has, whose replicates are small.
func (r *runner) inspectionPlan(m Method, samples int64) (*plan, error) {
	if r.spec.Correctable && m.Unbiased {
		return r.single(r.correctedRung(1)), nil
	}
	top := m.MaxLevel
	for top > m.MinLevel && r.cost(top, true) > samples/4 {
		top--
	}
	// Every replicate has the lowest level, whose count would otherwise add noise to the loss.
	return lottery{pick: upToRung, base: m.MinLevel, top: top, batch: 1, shared: r.spec.Ladders || r.spec.Shared}.plan(r)
}
