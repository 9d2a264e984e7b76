package mlmc

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Solving holds the settings of [Solve].
type Solving struct {
	// Trials is K, the number of independent terms. The default is 256.
	Trials int
	// Draws is n, the number of draws in each sample problem. The default is 256.
	Draws int
	// MinLevel, MaxLevel and Decay are those of [Truncated]. If the two levels
	// are the same, the estimate is plain nested averaging.
	MinLevel, MaxLevel int
	Decay              float64
	// Budget is the most samples that may be drawn. Zero means no limit.
	Budget  int64
	Seed    uint64
	Workers int
}

// A Solution is an estimate of the parameters that minimize F^Level.
type Solution struct {
	Params []float64
	// StdErr has the standard error of each parameter.
	StdErr  []float64
	Level   int
	Samples int64
}

// Solve is the RT-MLMC solution estimator of Hu et al., section 4.4. Each trial
// picks a level l with probability q_l, fixes n draws, and minimizes two sample
// problems: the mean of their ψ_l, and the mean of their coarse terms ψ_l − Δψ_l,
// which for a nested problem are the two halves of the inner samples. Then
//
//	estimate = mean over the trials of (fine solution − coarse solution)/q_l,
//
// with the one solution alone at the lowest level. The paper solves each half by
// itself and averages. Solving them together needs nothing but an [Oracle], and
// differs by O(1/n), which is the order of the bias that n outer samples leave
// in either form.
//
// Every sample problem must be smooth and strongly convex, and the oracle's
// gradient must be the derivative of its loss. If the oracle has a method
// Project([]float64) error onto a convex set, the solutions keep to it, though
// their weighted mean need not. The search begins at start.
//
// Training is far cheaper. What Solve adds is a standard error.
func Solve(ctx context.Context, o Oracle, start []float64, s Solving) (Solution, error) {
	trials, draws := int64(cmp.Or(s.Trials, 256)), int64(cmp.Or(s.Draws, 256))
	if trials < 2 || draws < 1 {
		return Solution{}, fmt.Errorf("a solution of %d trials with %d draws each was asked for; "+
			"it needs at least two trials and one draw", trials, draws)
	}
	r, err := newRunner(o, Setup{Seed: s.Seed, Budget: s.Budget, Workers: s.Workers})
	if err != nil {
		return Solution{}, err
	}
	r.search = NoSearch // a guided draw's gradient is not the derivative of its loss
	p, err := Truncated{MinLevel: s.MinLevel, MaxLevel: s.MaxLevel, Decay: s.Decay, Batch: 1}.plan(r)
	if err := cmp.Or(err, r.checkPoint(start)); err != nil {
		return Solution{}, err
	}
	// The lowest level's terms are taken about an independent solution. Their
	// random weights then multiply its error, and not the solution's whole size.
	key := root(s.Seed, useSolutions)
	centre, err := sampleProblem{r: r, on: p.rungs[0], span: span{series: key.Child(0), n: draws}}.solve(ctx, start)
	if err != nil {
		return Solution{}, err
	}
	sums := make([]moments, len(start))
	for i := range sums {
		sums[i].mean = make([]float64, 1)
	}
	for trial := range trials {
		series := key.Child(uint64(trial + 1))
		term, err := sampleProblem{r: r, on: p.used(series)[0], span: span{series: series, n: draws}}.term(ctx, centre)
		if err != nil {
			return Solution{}, fmt.Errorf("trial %d of %d: %w", trial+1, trials, err)
		}
		for i := range sums {
			sums[i].add(term[i:i+1], 1)
		}
	}
	solution := Solution{Params: centre, Level: p.top(), Samples: r.spent}
	for i, m := range sums {
		solution.Params[i] += m.mean[0]
		solution.StdErr = append(solution.StdErr, math.Sqrt(m.variance()/float64(trials)))
	}
	return solution, nil
}

// A sampleProblem is the mean of some fixed draws, or of their coarse terms.
type sampleProblem struct {
	r      *runner
	on     rung
	span   span
	coarse bool
}

// term returns the weighted difference of a trial's two solutions.
func (p sampleProblem) term(ctx context.Context, centre []float64) ([]float64, error) {
	fine, err := p.solve(ctx, centre)
	if err != nil {
		return nil, err
	}
	coarse := centre
	if p.coarse = p.on.coupled; p.coarse {
		if coarse, err = p.solve(ctx, fine); err != nil {
			return nil, err
		}
	}
	floats.Sub(fine, coarse)
	floats.Scale(p.on.weight, fine)
	return fine, nil
}

func (p sampleProblem) solve(ctx context.Context, start []float64) ([]float64, error) {
	project := func([]float64) error { return nil }
	if set, ok := As[interface{ Project([]float64) error }](p.r.oracle); ok {
		project = set.Project
	}
	whole, change := p.r.single(p.r.rung(p.on.level, false)), p.r.single(p.on)
	scratch := make([]float64, len(start))
	x := slices.Clone(start)
	err := descend(x, project, func(grad, x []float64) (float64, error) {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		loss, err := p.r.mean(grad, whole, p.span, x, nil)
		if err != nil || !p.coarse {
			return loss, err
		}
		difference, err := p.r.mean(scratch, change, p.span, x, nil)
		floats.Sub(grad, scratch)
		return loss - difference, err
	})
	return x, err
}
