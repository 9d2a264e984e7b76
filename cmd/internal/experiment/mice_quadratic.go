package experiment

import (
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

var miceQuadratic = Experiment{
	Name: "mice-quadratic", Shows: "MICE, SGD-A and SGD; the index set; its operators; its resampling",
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
