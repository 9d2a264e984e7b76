package experiment

import (
	"fmt"
	"math"
	"slices"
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

var droNetwork = Experiment{
	Name: "dro-network", Shows: "the same schemes on a network, with and without SPIDER, and MICE",
	Files: []string{"hour.csv", "gt_2011.csv"}, run: (*lab).droNetwork,
}

// fiveSchemes are those of Hu et al., by their names there.
func fiveSchemes(prefix, optimizer, levels, rates string) (methods []method) {
	for _, scheme := range []struct{ name, estimator, own string }{
		{"L-SGD", "plain", levels}, {"V-MLMC", "vanilla", levels}, {"RT-MLMC", "rt", levels}, {"RU-MLMC", "ru", decays}, {"RR-MLMC", "rr", decays},
	} {
		methods = append(methods, method{
			name: prefix + scheme.name, flags: args("--estimator %s --optimizer %s", scheme.estimator, optimizer), choices: grid(scheme.own, rates),
		})
	}
	return methods
}

// decays are what the unbiased schemes tune, where the others tune their top level.
const decays = "--decay 1 1.25 1.5"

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
		"own: three rates, times three top levels or, for RU and RR, which have none, three allocations." + bands(seeds)
	methods := fiveSchemes("", "adam", "--max-level 4 7 10", "--lr 0.001 0.003 0.01")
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

func (l *lab) droNetwork() error {
	seeds := l.seeds(3)
	l.Intro = "Hu, Wang, Chen and He, section 5.1, with a network of two layers of 64. The paper gives neither its network nor its scaling; " +
		"here σ² is a tenth of each feature's variance and λ the target's variance. The objective is the mean of the same 2,000 draws " +
		"at level 5 for all runs. Every method uses Adam, and is tuned on a seed of its own over three rates, times three top levels " +
		"or, for RU and RR, three allocations." + bands(seeds)
	const levels, rates = "--max-level 1 4 7", "--lr 0.003 0.01 0.03"
	methods := slices.Concat(fiveSchemes("", "adam", levels, rates), fiveSchemes("VR ", "adam-spider", levels, rates), []method{
		{name: "Adam-MICE over RT", flags: args("--estimator rt --optimizer adam-mice"), choices: grid(levels, rates)},
	})
	for _, set := range []struct{ name, file, columns string }{
		{"bike sharing", "hour.csv", "--target cnt --features season,yr,mnth,hr,holiday,weekday,workingday,weathersit,temp,atemp,hum,windspeed"},
		{"gas turbines", "gt_2011.csv", "--target NOX"},
	} {
		outcomes, err := l.compare(study{
			name: set.name, problem: append(args("dro --sampling plain --model mlp:64,64 --budget %g %s", size(l, 1e6, 2e4), set.columns), l.data(set.file)),
			score: sameDraws(size(l, 2000, 50), 5), seeds: seeds, tuning: 1, points: 6,
		}, methods...)
		if err != nil {
			return err
		}
		l.reportNetwork(set.name, outcomes)
	}
	return nil
}

func (l *lab) reportNetwork(name string, outcomes []outcome) {
	alone, reduced := outcomes[:5], outcomes[5:10]
	section := l.Section(name, "VR is SPIDER around the scheme. Its replays count as samples, as do MICE's.")
	section.Charts = []report.Chart{
		curves(name+", schemes alone", bySamples, "objective", alone...),
		curves(name+", with a memory", bySamples, "objective", outcomes[5:]...),
	}
	section.Tables = []report.Table{ranking("Objectives on "+name, "objective", outcomes...)}

	l.Claim(name+": V-MLMC and RT-MLMC do better than L-SGD.", max(alone[1].median(byScore), alone[2].median(byScore)) < alone[0].median(byScore),
		"Final objectives: %v, %v, %v.", alone[1], alone[2], alone[0])
	var helped []string
	for i := range alone {
		if reduced[i].median(byScore) < alone[i].median(byScore) {
			helped = append(helped, alone[i].name)
		}
	}
	l.Claim(name+": variance reduction speeds up every scheme.", len(helped) == len(alone),
		"It ends lower for %d of the five%s. The best without it is %v, and with it %v.",
		len(helped), strings.TrimSuffix(fmt.Sprintf(" (%s)", strings.Join(helped, ", ")), " ()"), best(alone...), best(reduced...))
}
