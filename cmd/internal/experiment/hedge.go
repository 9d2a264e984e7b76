package experiment

import (
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
)

var hedge = Experiment{Name: "hedge", Shows: "decay rates; plain, MLMC and delayed MLMC by work and by depth", run: (*lab).hedge}

func (l *lab) hedge() error {
	seeds := l.seeds(10)
	l.Intro = "Ishikawa, section 5: a call with strike 3 on a price with drift 1 and volatility 1, on levels 0 to 6. The gain has " +
		"Milstein's term too, without which b is 1. A sample is a row through the network." + bands(seeds)
	trained, err := l.hedgeRates()
	if err != nil {
		return err
	}
	untrained, err := l.diagnoseHedge("milstein", 0)
	if err != nil {
		return err
	}

	lowest, steps := size(l, 128.0, 4), size(l, 400.0, 8)
	draws := func(level mlmc.Level) float64 { return math.Ceil(lowest * math.Exp2(-1.5*float64(level.Level))) }
	var vanillaCost, delayedCost float64
	for _, level := range trained.Levels {
		cost := draws(level) * float64(level.Cost)
		vanillaCost, delayedCost = vanillaCost+steps*cost, delayedCost+math.Ceil(steps/math.Exp2(float64(level.Level)))*cost
	}
	of := func(name, estimator string, batch, budget float64) method {
		return method{name: name, flags: args("--estimator %s --batch %.0f --budget %.0f", estimator, batch, budget), choices: grid("--lr 0.003 0.01 0.03")}
	}
	// V-MLMC's draws fix a variance, which plain sampling gets the draws to match.
	matched := func(d *mlmc.Diagnosis) method {
		var variance float64
		for _, level := range d.Levels {
			variance += level.Variance / draws(level)
		}
		top := d.Levels[6]
		batch := math.Ceil(top.PlainVariance / variance)
		return of(fmt.Sprint("plain, batch ", batch), "plain", batch, steps*batch*float64(top.Cost)*2/3) // without the coarse path
	}
	outcomes, err := l.compare(
		study{name: "hedge", problem: args("hedge --max-level 6"), score: sameDraws(size(l, 1000, 20), 3), seeds: seeds, tuning: 1, points: 12},
		matched(untrained), of("V-MLMC", "vanilla", lowest, vanillaCost), of("delayed MLMC", "delayed", lowest, delayedCost), matched(trained),
	)
	if err != nil {
		return err
	}
	l.reportHedge(outcomes, fmt.Sprintf("All take %.0f steps of Adam, tuned over three rates on a seed of their own. MLMC has %.0f draws at level 0. "+
		"Plain sampling at level 6 has the same gradient variance: the first at the start, and the second after training, when a fine "+
		"path is hedged so well that it hardly varies. The loss is the mean over the same 1,000 paths at level 3 for all runs. "+
		"Depth adds up the dearest draw of each step.", steps, lowest))
	return nil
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

func (l *lab) reportHedge(outcomes []outcome, text string) {
	var target float64
	for _, o := range outcomes {
		target = max(target, 1.25*o.median(byScore))
	}
	costs := report.Table{
		Name: "cost-to-the-same-loss", Title: "Cost to reach a loss of " + report.Number(target) + " and stay below it",
		Header: []string{"method", "samples", "depth", "seconds", "mean depth of a step"},
	}
	perStep := func(o outcome) float64 { return o.median(byDepth) / o.median(bySteps) }
	for _, o := range outcomes {
		costs.Add(o.name, report.Number(o.reaches(target, bySamples)), report.Number(o.reaches(target, byDepth)),
			report.Number(o.reaches(target, bySeconds)), report.Number(perStep(o)))
	}
	section := l.Section("Training", text)
	for _, cost := range []measure{bySamples, byDepth, bySeconds} {
		section.Charts = append(section.Charts, curves("Hedging", cost, "loss", outcomes...))
	}
	section.Tables = []report.Table{costs, ranking("Final losses", "loss", outcomes...)}

	plain, vanilla, delayed := outcomes[0], outcomes[1], outcomes[2]
	saving := func(cost measure, from, to outcome) float64 {
		return from.reaches(target, cost) / to.reaches(target, cost)
	}
	for i, when := range []string{"at the start", "after training"} {
		rival := outcomes[3*i]
		l.Claim("MLMC needs less work than plain sampling with the same variance "+when+".", saving(bySamples, rival, vanilla) > 1,
			"To the same loss, %s takes %.2g times the samples of V-MLMC, and %.2g times the seconds.",
			rival.name, saving(bySamples, rival, vanilla), saving(bySeconds, rival, vanilla))
	}
	l.Claim("Delayed MLMC needs far less parallel depth than both.", min(saving(byDepth, vanilla, delayed), saving(byDepth, plain, delayed)) > 2,
		"To the same loss, V-MLMC takes %.1f times its depth and plain sampling %.1f times. V-MLMC's mean step is %.1f times as deep.",
		saving(byDepth, vanilla, delayed), saving(byDepth, plain, delayed), perStep(vanilla)/perStep(delayed))
}
