package experiment

import (
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
)

var hedge = Experiment{Name: "hedge", Shows: "decay rates; plain, MLMC and delayed MLMC by work and by depth", run: (*lab).hedge}

// A hedgeSetting is one way to train all the methods of hedging.
type hedgeSetting struct {
	name, text           string
	steps, lowest, decay float64 // MLMC has lowest·2^(−decay·l) draws at level l
	flags                string
	rates                [][]string
	seeds                int
}

func (l *lab) hedge() error {
	l.Intro = "Ishikawa, section 5: a call with strike 3 on a price with drift 1 and volatility 1, on levels 0 to 6. The gain has " +
		"Milstein's term too, without which b is 1. A sample is a row through the network. Plain sampling at level 6 has the gradient " +
		"variance of MLMC: the first at the start, and the second for a trained hedge, under which a fine path hardly varies. " +
		"The loss is the mean over the same 1,000 paths at level 3 for all runs. Depth adds up the dearest draw of each step."
	trained, err := l.hedgeRates()
	if err != nil {
		return err
	}
	untrained, err := l.diagnoseHedge("milstein", 0)
	if err != nil {
		return err
	}
	for _, setting := range []hedgeSetting{{
		name: "SGD", steps: size(l, 800.0, 8), lowest: size(l, 319.0, 4), decay: 1.4, seeds: l.seeds(3),
		flags: "--optimizer sgd --schedule constant --lr 0.001",
		text: "This is the paper's setting: b = 1.8 shares out the draws, and every method has SGD at the same rate, without tuning. " +
			"Its text gives neither the rate nor the draws; here they are a constant 0.001, and 512 over all levels.",
	}, {
		name: "Adam", steps: size(l, 400.0, 8), lowest: size(l, 128.0, 4), decay: 1.5, seeds: l.seeds(10), rates: grid("--lr 0.003 0.01 0.03"),
		text: "This setting trains a good hedge. Every method has Adam with a cosine schedule, tuned over three rates on a seed of its own.",
	}} {
		outcomes, err := l.compare(study{
			name: "hedge, " + setting.name, problem: args("hedge --max-level 6 %s", setting.flags), score: sameDraws(size(l, 1000, 20), 3),
			seeds: setting.seeds, tuning: 1, points: 12,
		}, setting.methods(untrained, trained)...)
		if err != nil {
			return err
		}
		l.reportHedge(setting, outcomes)
	}
	return nil
}

// methods returns plain sampling with MLMC's variance at the start, V-MLMC, delayed MLMC, and plain
// sampling with MLMC's variance after training. Their budgets pay for the same steps.
func (s hedgeSetting) methods(untrained, trained *mlmc.Diagnosis) []method {
	draws := func(level mlmc.Level) float64 { return math.Ceil(s.lowest * math.Exp2(-s.decay*float64(level.Level))) }
	var vanillaCost, delayedCost float64
	for _, level := range trained.Levels {
		cost := draws(level) * float64(level.Cost)
		vanillaCost, delayedCost = vanillaCost+s.steps*cost, delayedCost+math.Ceil(s.steps/math.Exp2(float64(level.Level)))*cost
	}
	of := func(name, estimator string, batch, budget float64) method {
		return method{name: name, flags: args("--estimator %s --batch %.0f --budget %.0f --decay %g", estimator, batch, budget, s.decay), choices: s.rates}
	}
	matched := func(d *mlmc.Diagnosis, when string) method {
		var variance float64
		for _, level := range d.Levels {
			variance += level.Variance / draws(level)
		}
		top := d.Levels[6]
		batch := math.Ceil(top.PlainVariance / variance)
		return of(fmt.Sprint("plain, batch ", batch, " (matched ", when, ")"), "plain", batch, s.steps*batch*float64(top.Cost)*2/3) // without the coarse path
	}
	return []method{
		matched(untrained, "at the start"), of("V-MLMC", "vanilla", s.lowest, vanillaCost),
		of("delayed MLMC", "delayed", s.lowest, delayedCost), matched(trained, "when trained"),
	}
}

func (l *lab) diagnoseHedge(solver string, after int64) (*mlmc.Diagnosis, error) {
	j, err := l.build(args("hedge --solver %s --max-level 6 --workers %d", solver, l.Workers))
	if err != nil {
		return nil, err
	}
	d, err := j.Diagnose(l.ctx, after, size(l, 10_000, 32))
	if err != nil {
		return nil, err
	}
	return d.Diagnosis, nil
}

// hedgeRates reports the levels of both solvers, and returns Milstein's.
func (l *lab) hedgeRates() (*mlmc.Diagnosis, error) {
	var found [2]*mlmc.Diagnosis
	variances, smoothness := levelChart("Variance of the differences", "variance"), levelChart("Smoothness of the differences", "change for a unit step")
	for i, solver := range []string{"Milstein", "Euler"} {
		d, err := l.diagnoseHedge(solver, size[int64](l, 4e6, 1e5))
		if err != nil {
			return nil, err
		}
		found[i] = d
		variances.Series = append(variances.Series, job.ByLevel(fmt.Sprintf("%s, b = %.2f", solver, d.Rates.Variance), d.Levels[1:],
			func(level mlmc.Level) float64 { return level.Variance }))
		smoothness.Series = append(smoothness.Series, job.ByLevel(fmt.Sprintf("%s, d = %.2f", solver, d.Rates.Smoothness), d.Levels[1:],
			func(level mlmc.Level) float64 { return level.Smoothness }))
	}
	l.Section("The levels", "From 10,000 draws on each level, after four million samples of training.").Charts = []report.Chart{variances, smoothness}
	rates := found[0].Rates
	l.Claim("With Milstein's scheme, b is about 2 and d about 1.", math.Abs(rates.Variance-2) <= 0.3 && math.Abs(rates.Smoothness-1) <= 0.3,
		"b = %.2f and d = %.2f. Euler's gives b = %.2f.", rates.Variance, rates.Smoothness, found[1].Rates.Variance)
	return found[0], nil
}

func (l *lab) reportHedge(s hedgeSetting, outcomes []outcome) {
	var target float64
	for _, o := range outcomes {
		target = max(target, 1.25*o.median(byScore))
	}
	costs := report.Table{
		Name: fileName("cost to the same loss " + s.name), Title: "Cost to reach a loss of " + report.Number(target) + " and stay below it",
		Header: []string{"method", "samples", "depth", "seconds", "mean depth of a step"},
	}
	perStep := func(o outcome) float64 { return o.median(byDepth) / o.median(bySteps) }
	for _, o := range outcomes {
		costs.Add(o.name, report.Number(o.reaches(target, bySamples)), report.Number(o.reaches(target, byDepth)),
			report.Number(o.reaches(target, bySeconds)), report.Number(perStep(o)))
	}
	section := l.Section("Training by "+s.name, fmt.Sprintf("%s All take %.0f steps, and MLMC has %.0f draws at level 0.", s.text, s.steps, s.lowest)+bands(s.seeds))
	for _, cost := range []measure{bySamples, byDepth, bySeconds} {
		section.Charts = append(section.Charts, curves("Hedging, "+s.name, cost, "loss", outcomes...))
	}
	section.Tables = []report.Table{costs, ranking("Final losses, "+s.name, "loss", outcomes...)}

	plain, vanilla, delayed := outcomes[0], outcomes[1], outcomes[2]
	saving := func(cost measure, from, to outcome) float64 {
		return from.reaches(target, cost) / to.reaches(target, cost)
	}
	for i, when := range []string{"at the start", "after training"} {
		rival := outcomes[3*i]
		l.Claim(s.name+": MLMC needs less work than plain sampling with the same variance "+when+".", saving(bySamples, rival, vanilla) > 1,
			"To the same loss, %s takes %.2g times the samples of V-MLMC, and %.2g times the seconds.",
			rival.name, saving(bySamples, rival, vanilla), saving(bySeconds, rival, vanilla))
	}
	l.Claim(s.name+": delayed MLMC needs less work than V-MLMC.", saving(bySamples, vanilla, delayed) > 1,
		"To the same loss, V-MLMC takes %.1f times its samples.", saving(bySamples, vanilla, delayed))
	l.Claim(s.name+": delayed MLMC needs far less parallel depth than both.", min(saving(byDepth, vanilla, delayed), saving(byDepth, plain, delayed)) > 2,
		"To the same loss, V-MLMC takes %.1f times its depth and plain sampling %.1f times. V-MLMC's mean step is %.1f times as deep.",
		saving(byDepth, vanilla, delayed), saving(byDepth, plain, delayed), perStep(vanilla)/perStep(delayed))
}
