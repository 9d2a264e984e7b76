package experiment

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

var miceQuadratic = Experiment{
	Name: "mice-quadratic", Shows: "MICE, SGD-A and SGD; the index set; cost against kappa; the stopping rule",
	run: func(l *lab) error {
		l.Intro = "Carlon, Espath, Lopez and Tempone, section 5.1. No method is tuned: each has the rate that theory gives it. " +
			"A sample is one gradient." + bands(l.seeds(10))
		for _, part := range []func() error{l.quadraticCost, l.quadraticEvents, l.quadraticKappa, l.quadraticStops} {
			if err := part(); err != nil {
				return err
			}
		}
		return nil
	},
}

var (
	sgdMICE = method{name: "SGD-MICE", flags: args("--optimizer sgd-mice")}
	sgdA    = method{name: "SGD-A", flags: args("--optimizer sgd-a")}
)

func (l *lab) quadraticCost() error {
	tolerance := size(l, 1e-6, 1e-2)
	s := study{name: "quadratic", problem: args("quadratic --tol %g", tolerance), score: metric(l.ctx, "gap"), seeds: l.seeds(10), points: 12}
	outcomes, err := l.compare(s, sgdMICE, sgdA)
	if err != nil {
		return err
	}
	s.problem = args("quadratic --budget %.0f", outcomes[1].median(bySamples))
	sgd := func(name string, halving float64) method { // L is about 100, and μ about 1
		return method{name: name, flags: args("--optimizer sgd --batch 1000"), adjust: func(c *trainers.Config) {
			c.Schedule = func(step int64, _ float64) float64 { return 1 / (1 + float64(step)/halving) }
		}}
	}
	plain, err := l.compare(s, sgd("SGD at 1/(L + μk)", 100), sgd("SGD at 1/(L + μk/2)", 200))
	if err != nil {
		return err
	}
	outcomes = append(outcomes, plain...)
	section := l.Section("Cost to a tolerance", fmt.Sprintf("With κ = 100, until the squared gradient norm is below %g. "+
		"SGD has batches of 1,000, a rate that falls with the step k, and the samples that SGD-A took.", tolerance))
	section.Charts = []report.Chart{curves("Quadratic", bySamples, "gap", outcomes...), curves("Quadratic", bySteps, "gap", outcomes...)}
	section.Tables = []report.Table{ranking("Final gaps", "gap", outcomes...)}

	share := outcomes[0].median(bySamples) / outcomes[1].median(bySamples)
	l.Claim("SGD-MICE needs about 3% of SGD-A's gradients, at a tolerance of 1e-8.", share < 0.05, "%.1f%%, at a tolerance of %g.", 100*share, tolerance)
	l.Claim("At equal cost, both end with a much lower gap than SGD.", best(plain...).median(byScore) > 2*outcomes[1].median(byScore),
		"Final gaps: %v; %v; %v; %v.", outcomes[0], outcomes[1], plain[0], plain[1])
	return nil
}

func (l *lab) quadraticEvents() error {
	events := []report.Series{mlmc.Add: {}, mlmc.Drop: {}, mlmc.Restart: {}, mlmc.Clip: {}}
	claimed := report.Series{Name: "MICE's error over the estimate's norm"}
	watched := sgdMICE
	watched.adjust = func(c *trainers.Config) {
		c.Hooks = append(c.Hooks, func(s trainers.Step) error {
			events[s.Operator].Add(float64(s.Number), float64(s.SetSize))
			claimed.Add(float64(s.Number), s.Error/math.Hypot(s.Gradient[0], s.Gradient[1]))
			return nil
		})
	}
	if _, err := l.train(study{problem: args("quadratic --tol %g", size(l, 1e-6, 1e-2)), score: metric(l.ctx, "gap")}, watched, nil, 1); err != nil {
		return err
	}
	steps := report.Axis{Label: "step"}
	set := report.Chart{Name: "index-set", Title: "The index set", X: steps, Y: report.Axis{Label: "members"}}
	for _, operator := range []mlmc.Operator{mlmc.Drop, mlmc.Add, mlmc.Clip, mlmc.Restart} {
		s := events[operator]
		s.Name, s.Style = fmt.Sprintf("%v (%d)", operator, len(s.X)), report.Points
		set.Series = append(set.Series, s)
	}
	bound := 1 / (1 + math.Sqrt(3))
	l.Section("One run", "What MICE did to its index set at each step, and the relative error that it reported.").Charts = []report.Chart{set, {
		Name: "relative-error", Title: "The relative error", X: steps, Y: report.Axis{Label: "relative error"},
		Series: []report.Series{claimed, {Name: "ε/(1+ε)", X: []float64{1, float64(len(claimed.X))}, Y: []float64{bound, bound}, Style: report.Reference}},
	}}
	return nil
}

func (l *lab) quadraticKappa() error {
	tolerance, costs := size(l, 1e-4, 1e-1), []report.Series{{Name: sgdMICE.name, Style: report.Marked}, {Name: sgdA.name, Style: report.Marked}}
	for _, kappa := range []float64{10, 30, 100, 300, 1000}[:size(l, 5, 3)] {
		outcomes, err := l.compare(study{
			name: fmt.Sprint("kappa ", kappa), problem: args("quadratic --kappa %g --tol %g", kappa, tolerance), score: metric(l.ctx, "gap"), seeds: l.seeds(10),
		}, sgdMICE, sgdA)
		if err != nil {
			return err
		}
		for i, o := range outcomes {
			samples := o.ends(bySamples)
			addQuartiles(&costs[i], kappa, samples)
		}
	}
	l.Section("Conditioning", fmt.Sprintf("The samples until the squared gradient norm is below %g.", tolerance)).Charts = []report.Chart{{
		Name: "cost-by-kappa", Title: "Cost against κ", X: report.Axis{Label: "κ", Log: true}, Y: report.Axis{Label: "samples", Log: true}, Series: costs,
	}}
	power := func(s report.Series) float64 {
		var logs [2][]float64
		for i := range s.X {
			logs[0], logs[1] = append(logs[0], math.Log(s.X[i])), append(logs[1], math.Log(s.Y[i]))
		}
		_, slope := stat.LinearRegression(logs[0], logs[1], nil, false)
		return slope
	}
	l.Claim("With its operators, SGD-MICE's cost grows only in proportion to κ, as SGD-A's does.", power(costs[0]) < 1.3,
		"It grows as κ to the power %.2f, and SGD-A's to the power %.2f.", power(costs[0]), power(costs[1]))
	return nil
}

func (l *lab) quadraticStops() error {
	runs, worst := size(l, 100, 5), 0
	table := report.Table{Name: "stops", Title: "Runs that stop too early", Header: []string{"tolerance", "runs", "above the tolerance"}}
	chart := report.Chart{
		Name: "norms-at-the-stop", Title: "At the stop",
		X: report.Axis{Label: "share of the runs"}, Y: report.Axis{Label: "true squared norm over the tolerance", Log: true},
	}
	for _, tolerance := range []float64{1e-2, 1e-3, 1e-4, 1e-5}[:size(l, 4, 2)] {
		outcomes, err := l.compare(study{
			name: fmt.Sprint("tolerance ", tolerance), problem: args("quadratic --tol %g", tolerance), score: metric(l.ctx, "squared_gradient_norm"), seeds: runs,
		}, sgdMICE)
		if err != nil {
			return err
		}
		s, norms, above := report.Series{Name: "tolerance " + report.Number(tolerance)}, outcomes[0].ends(byScore), 0
		for i, norm := range norms {
			share := float64(i) / float64(runs-1)
			if s.Add(share, quantile(norms, share)/tolerance); norm > tolerance {
				above++
			}
		}
		table.Add(report.Number(tolerance), fmt.Sprint(runs), fmt.Sprint(above))
		chart.Series, worst = append(chart.Series, s), max(worst, above)
	}
	chart.Series = append(chart.Series, report.Series{X: []float64{0, 1}, Y: []float64{1, 1}, Style: report.Reference})
	section := l.Section("The stopping rule", "A run above the dashed line stopped too early.")
	section.Charts, section.Tables = []report.Chart{chart}, []report.Table{table}
	l.Claim("With resampling, few runs stop before the tolerance is met.", 20*worst <= runs, "At most %d of %d, at any of the tolerances.", worst, runs)
	return nil
}
