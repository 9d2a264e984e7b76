package experiment

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
)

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
	metrics, err := j.Instance.Measure(l.ctx, make([]float64, j.Instance.Oracle.Spec().Dim))
	if err != nil {
		return err
	}
	safest, fastest := job.Figures(metrics).Get("best_cvar"), job.Figures(metrics).Get("best_mean_policy_cvar")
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
