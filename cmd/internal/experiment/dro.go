package experiment

import (
	"math"
	"strings"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/optimize"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
)

var droConvexFiles = []string{"housing_scale", "mg_scale", "mpg_scale"}

var droConvex = Experiment{
	Name: "dro-convex", Shows: "five schemes on Sinkhorn DRO with a linear model",
	Files: droConvexFiles, run: (*lab).droConvex,
}

// fiveSchemes are those of Hu et al., by their names there. The optimizer may be followed by further flags.
// The unbiased schemes have no top level, and tune as many decays as the others do levels, up to four.
func fiveSchemes(prefix, optimizer, levels, rates string) (methods []method) {
	decays := strings.Join(args("--decay 1 1.25 1.5 2")[:len(strings.Fields(levels))], " ")
	for _, scheme := range []struct{ name, estimator, own string }{
		{"L-SGD", "plain", levels}, {"V-MLMC", "vanilla", levels}, {"RT-MLMC", "rt", levels}, {"RU-MLMC", "ru", decays}, {"RR-MLMC", "rr", decays},
	} {
		methods = append(methods, method{
			name: prefix + scheme.name, flags: args("--estimator %s --optimizer %s", scheme.estimator, optimizer), choices: grid(scheme.own, rates),
		})
	}
	return methods
}

// guided is nestgrad's default sampling and scheme, which the paper does not have.
func guided(optimizer, levels, rates string) method {
	return method{name: "guided sampling", flags: args("--sampling guided --optimizer %s", optimizer), choices: grid(levels, rates)}
}

// aboutGuided explains that line of a report.
const aboutGuided = " The paper's schemes have its plain sampling. Guided sampling, nestgrad's default, is one more line, " +
	"with the same tuning and with its searches counted as samples."

// linearDRO returns the paper's problem on a file, scored by its relative gap.
func (l *lab) linearDRO(file string, budget float64) (study, error) {
	s := study{name: strings.TrimSuffix(file, "_scale"), problem: append(args("dro --sampling plain --raw --sigma2 0.1 --lambda 20 --budget %g", budget), l.data(file))}
	minimum, err := l.minimum(s.problem)
	s.score = relativeGap(minimum)
	return s, err
}

// minimum minimizes a problem's closed form by BFGS.
func (l *lab) minimum(problem []string) (float64, error) {
	j, err := l.build(problem)
	if err != nil {
		return 0, err
	}
	objective := func(x []float64) float64 {
		value, _ := j.Instance.Oracle.(mlmc.Exact).Objective(x)
		return min(value, math.MaxFloat32) // the line search needs it finite
	}
	gradient := func(grad, x []float64) { fd.Gradient(grad, objective, x, &fd.Settings{Formula: fd.Central}) }
	// The search ends with an error once rounding hides all progress.
	result, err := optimize.Minimize(optimize.Problem{Func: objective, Grad: gradient}, make([]float64, j.Instance.Oracle.Spec().Dim), nil, nil)
	if result == nil {
		return 0, err
	}
	return result.F, nil
}

func (l *lab) droConvex() error {
	seeds := l.seeds(10)
	l.Intro = "Hu, Wang, Chen and He, section 5.1, with σ² = 0.1 and λ = 20. The gap is to the closed form's minimum, as a share of it. " +
		"The paper uses SGD; here all schemes use Adam with a cosine schedule. Each is tuned over nine settings, on two seeds of their " +
		"own: three rates, times three top levels or, for RU and RR, which have none, three allocations." + aboutGuided + bands(seeds)
	const levels, rates = "--max-level 4 7 10", "--lr 0.001 0.003 0.01"
	methods := append(fiveSchemes("", "adam", levels, rates), guided("adam", levels, rates))
	for _, file := range droConvexFiles {
		s, err := l.linearDRO(file, size(l, 1e6, 2e4))
		if err != nil {
			return err
		}
		s.seeds, s.tuning, s.points = seeds, 2, 12
		outcomes, err := l.compare(s, methods...)
		if err != nil {
			return err
		}
		section := l.Section(s.name, "")
		section.Charts = []report.Chart{curves(s.name, bySamples, "relative gap", outcomes...)}
		section.Tables = []report.Table{ranking("Gaps on "+s.name, "relative gap", outcomes...)}

		worse := max(outcomes[1].median(byScore), outcomes[2].median(byScore))
		rest := best(outcomes[0], outcomes[3], outcomes[4])
		l.Claim(s.name+": V-MLMC and RT-MLMC converge faster than the other three schemes.", worse < rest.median(byScore),
			"Final gaps: %v, %v; the best of the others, %v.", outcomes[1], outcomes[2], rest)
	}
	return nil
}
