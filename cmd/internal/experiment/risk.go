package experiment

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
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

// bySchedule trains from values alone with schedules of several lengths. The theorems
// hold γ₀ constant, so each method is tuned once, at the middle length.
func (l *lab) bySchedule(s study, lengths []float64, methods ...method) (ladders, error) {
	s.problem, s.tuning = slices.Concat(s.problem, args("--budget 1e9")), 10 // the length sets the cost
	middle := s
	middle.problem = slices.Concat(s.problem, args("--steps %g", lengths[len(lengths)/2]))
	for i, m := range methods {
		m.choices = grid("--lr 3 10 1 30 0.3")
		choice, err := l.tune(middle, m)
		if err != nil {
			return nil, err
		}
		methods[i].choices = [][]string{choice}
	}
	s.tuning = 0
	return l.climb(s, "--steps", lengths, methods...)
}

const schedulesText = "Each point is a whole run of N steps, with Gaussian perturbations and the schedules of the theorems. Each method's " +
	"γ₀ is tuned over five values at the middle N, on ten seeds of their own. RSG-BGO returns a random point, now and then an " +
	"early one, so its mean lies far above its median."

func bgoMethods() []method {
	return []method{{name: "RSG-BGO", flags: args("--optimizer rsg-bgo")}, {name: "SGD-BGO", flags: args("--optimizer sgd-bgo")}}
}

func (l *lab) riskByValues(s study) error {
	s.seeds = l.seeds(40)
	found, err := l.bySchedule(s, size(l, []float64{32, 64, 128, 256, 512}, []float64{8, 16}), bgoMethods()...)
	if err != nil {
		return err
	}
	bounds, theorems, text := []float64{3, 3}, []int{3, 5}, schedulesText
	if s.name == "shortfall" { // a draw of it is smooth in the weights
		smooth, err := l.bySchedule(s, size(l, []float64{8, 16, 32, 64, 128}, []float64{4, 8}),
			method{name: "RSG-BGO under O2", flags: args("--optimizer rsg-bgo --oracle o2")})
		if err != nil {
			return err
		}
		found, bounds, theorems = append(found, smooth...), append(bounds, 2), append(theorems, 4)
		text += " SGD-BGO under O2 is left out, as its samples grow as N⁶."
	}
	title := "Gaps of " + s.name + " from values"
	section := l.Section("From values alone: "+s.name, text+means(s.seeds))
	section.Charts = []report.Chart{found.chart(title, bySteps, "relative gap"), found.chart(title, bySamples, "relative gap")}
	section.Tables = []report.Table{found.table(title, bySteps, "relative gap")}
	for i, m := range found {
		l.claimRate(fmt.Sprintf("%s: the expected gap of %s", s.name, m[0].name), bounds[i], theorems[i], m)
	}
	return nil
}

// claimRate holds the mean scores of a ladder to the rate N^(−1/root).
func (l *lab) claimRate(what string, root float64, theorem int, m ladder) {
	l.Claim(fmt.Sprintf("%s falls at least as N^(−1/%g) (Bhavsar and Prashanth, theorem %d).", what, root, theorem), m.power(bySteps).value <= -1/root,
		"From N = %.0f to %.0f it falls as N^(%v), to %s.", m[0].median(bySteps), m.top().median(bySteps), m.power(bySteps), m.top().meanAndError())
}

func (l *lab) policyGradient() error {
	s := study{name: "risk-pg", problem: args("risk-pg"), seeds: l.seeds(40)}
	j, err := l.build(s.problem)
	if err != nil {
		return err
	}
	start := make([]float64, j.Instance.Oracle.Spec().Dim)
	safest, errSafest := j.Instance.Figure(l.ctx, start, "best_cvar")
	fastest, errFastest := j.Instance.Figure(l.ctx, start, "best_mean_policy_cvar")
	if err := cmp.Or(errSafest, errFastest); err != nil {
		return err
	}
	s.score = relativeGap(safest)
	gaps, err := l.bySchedule(s, size(l, []float64{32, 64, 128, 256, 512}, []float64{8, 16}), bgoMethods()...)
	if err != nil {
		return err
	}
	norms := gaps.rescored(func(r *run) float64 {
		grad := fd.Gradient(nil, func(x []float64) float64 {
			value, _ := r.job.Instance.Oracle.(mlmc.Exact).Objective(x)
			return value
		}, r.Params, &fd.Settings{Formula: fd.Central})
		return floats.Dot(grad, grad)
	})
	section := l.Section("The policy gradient", "The CVaR at 0.9 of a journey's minutes, which is not convex in the policy. "+
		schedulesText+means(s.seeds))
	section.Charts = []report.Chart{
		gaps.chart("Gaps of the policy", bySteps, "relative gap"), norms.chart("Gradients of the policy", bySteps, "squared gradient norm"),
	}
	section.Tables = []report.Table{gaps.table("Gaps of the policy", bySteps, "relative gap")}

	l.claimRate("The policy gradient: the expected squared gradient of RSG-BGO", 3, 1, norms[0])
	risk := func(m ladder) float64 { mean, _ := m.top().mean(); return safest * (1 + mean) }
	l.Claim("The policy gradient finds a policy with less risk than the one with the best mean (section V).", max(risk(gaps[0]), risk(gaps[1])) < fastest,
		"The mean CVaR is %.2f by RSG-BGO and %.2f by SGD-BGO. The best mean has %.2f, and the least possible is %.2f.",
		risk(gaps[0]), risk(gaps[1]), fastest, safest)
	return nil
}
