package experiment

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
)

var risk = Experiment{Name: "risk", Shows: "shortfall risk and CVaR by MLMC, RSG-BGO and SGD-BGO; the policy gradient", run: (*lab).risk}

func (l *lab) risk() error {
	l.Intro = "Hu, Wang, Chen and He, section 4.3, and Bhavsar and Prashanth. Neither has an experiment on risk, so the claims are their " +
		"theorems, and the problems are ours: a portfolio of five assets with normal returns, and a route through four junctions. Both " +
		"have closed forms, which training does not see. A gap is to the minimum, as a share of it. A theorem bounds a rate from one " +
		"side, so a faster one agrees with it."
	for _, name := range []string{"shortfall", "CVaR"} {
		s, err := l.portfolio(name)
		if err != nil {
			return err
		}
		if err := l.riskByGradients(s); err != nil {
			return err
		}
		if err := l.riskByValues(s); err != nil {
			return err
		}
	}
	return l.policyGradient()
}

// portfolio returns the simulated portfolio under a risk, scored by its relative gap.
func (l *lab) portfolio(risk string) (study, error) {
	s := study{name: risk, problem: args("portfolio --risk %s", risk)}
	j, err := l.build(s.problem)
	if err != nil {
		return s, err
	}
	exact := j.Instance.Oracle.(mlmc.Exact)
	// Squares that are scaled to a sum of 1 reach all valid weights, with no constraint.
	result, err := optimize.Minimize(optimize.Problem{Func: func(roots []float64) float64 {
		weights := floats.MulTo(make([]float64, len(roots)), roots, roots)
		floats.Scale(1/floats.Sum(weights), weights)
		value, _ := exact.Objective(weights)
		return value
	}}, slices.Repeat([]float64{1}, j.Instance.Oracle.Spec().Dim), &optimize.Settings{
		Converger: &optimize.FunctionConverge{Absolute: 1e-15, Iterations: 500},
	}, &optimize.NelderMead{})
	if err != nil {
		return s, err
	}
	s.score = relativeGap(result.F)
	return s, nil
}

// riskByGradients compares the schemes at several budgets, since the theorem is
// about how the gap falls with the budget.
func (l *lab) riskByGradients(s study) error {
	s.seeds, s.tuning = l.seeds(20), 3
	methods := fiveSchemes("", "adam", "--max-level 2 5 8", "--lr 0.001 0.003 0.01")[:3]
	found, err := l.climb(s, "--budget", size(l, []float64{3e4, 1e5, 3e5, 1e6, 3e6}, []float64{2e4, 4e4}), methods...)
	if err != nil {
		return err
	}
	j, err := l.build(append(args("%s --workers %d", s.problem[0], l.Workers), s.problem[1:]...))
	if err != nil {
		return err
	}
	d, err := j.Diagnose(l.ctx, 0, size(l, 2000, 32))
	if err != nil {
		return err
	}
	section := l.Section("From gradients: "+s.name, fmt.Sprintf("Level l has 16·2^l scenarios; the variances are at equal weights. At each "+
		"budget, each scheme is tuned anew over three top levels and three rates of Adam, on three seeds of their own.%s", means(s.seeds)))
	section.Charts = []report.Chart{
		found.chart("Gaps of "+s.name+" from gradients", bySamples, "relative gap"),
		varianceChart("Variance of "+s.name, d.Levels),
	}
	section.Tables = []report.Table{found.table("Gaps of "+s.name+" from gradients", bySamples, "relative gap")}

	if s.name != "shortfall" { // the theorem is of this risk alone
		return nil
	}
	l.Claim("shortfall: the levels have rates of at least a = 1 and b = 1.", min(d.Rates.Bias, d.Rates.Variance) >= 1-0.3,
		"a = %.2f and b = %.2f; a fitted rate is allowed 0.3.", d.Rates.Bias, d.Rates.Variance)
	plain, vanilla, truncated, top := found[0], found[1], found[2], len(d.Levels)-1
	work := func(level int) string {
		return report.Number(d.Levels[level].PlainVariance * float64(d.Levels[level].Cost))
	}
	l.Claim("shortfall: V-MLMC and RT-MLMC need fewer samples than L-SGD for a small gap (Hu et al., theorem 8).",
		clearlyBelow(vanilla.top(), plain.top()) && clearlyBelow(truncated.top(), plain.top()),
		"At the largest budget the mean gaps are %s for L-SGD, %s for V-MLMC and %s for RT-MLMC. They fall as the samples to the "+
			"powers %v, %v and %v. A plain draw's variance times its cost is %s at level 0 and %s at level %d; MLMC gains only where that grows.",
		plain.top().meanAndError(), vanilla.top().meanAndError(), truncated.top().meanAndError(),
		plain.power(bySamples), vanilla.power(bySamples), truncated.power(bySamples), work(0), work(top), top)
	return nil
}
