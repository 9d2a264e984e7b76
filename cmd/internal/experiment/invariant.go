package experiment

import (
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
)

var invariant = Experiment{Name: "invariant", Shows: "variance decay, and MLMC against a fixed number of inner samples", run: (*lab).invariant}

func (l *lab) invariant() error {
	seeds := l.seeds(10)
	l.Intro = "Goda and Kitade, section 4.1, at the paper's settings: SGD at a constant rate of 1e-4, one draw in a step, and a million " +
		"samples. No method is tuned. The objective is computed by quadrature." + bands(seeds)
	methods := []method{{name: "RU-MLMC", flags: args("--estimator ru")}}
	for level := range 5 {
		methods = append(methods, method{name: fmt.Sprint("M = ", 1<<level), flags: args("--estimator plain --max-level %d", level)})
	}
	outcomes, err := l.compare(study{
		name: "invariant", problem: args("invariant --optimizer sgd --lr 1e-4 --schedule constant --batch 1 --budget %g", size(l, 1e6, 1e4)),
		score: gapTo(l.ctx, 0), seeds: seeds, points: 20,
	}, methods...)
	if err != nil {
		return err
	}

	levels, first := l.Section("The levels", "From 10,000 draws on each level, at the start and at the end of the first MLMC run."), outcomes[0].runs[0]
	for _, at := range []struct {
		when  string
		x     []float64
		paper float64
	}{{"at the start", first.job.Instance.Start, 2}, {"after training", first.Params, 1.75}} {
		d, err := mlmc.Diagnose(l.ctx, first.job.Instance.Oracle, at.x, mlmc.Diagnostics{MaxLevel: 8, Draws: size(l, 10_000, 100), Workers: l.Workers})
		if err != nil {
			return err
		}
		levels.Charts = append(levels.Charts, varianceChart("Variance "+at.when, d.Levels))
		l.Claim(fmt.Sprintf("The differences decay at the rate %.2f %s.", at.paper, at.when), math.Abs(d.Rates.Variance-at.paper) <= 0.15,
			"b = %.2f, fitted to levels 2 to 8.", d.Rates.Variance)
	}

	training := l.Section("Training", "M is the fixed number of inner samples of plain sampling.")
	chart := curves("Invariant logistic regression", bySamples, "objective", outcomes...)
	chart.X.Log, chart.Y.Log = false, false
	training.Charts, training.Tables = []report.Chart{chart}, []report.Table{ranking("Final objectives", "objective", outcomes...)}
	fixed := best(outcomes[1:]...)
	l.Claim("MLMC ends below plain sampling with 1, 2, 4, 8 or 16 inner samples.", outcomes[0].median(byScore) < fixed.median(byScore),
		"Final objectives: %v; the best fixed number, %s, %s.", outcomes[0], fixed.name, report.Number(fixed.median(byScore)))
	return nil
}
