package experiment

import (
	"fmt"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
)

var auto = Experiment{
	Name: "auto", Shows: "the default estimator against a grid of schemes and levels",
	Files: []string{"housing_scale", "mpg_scale"}, run: (*lab).auto,
}

func (l *lab) auto() error {
	seeds := l.seeds(5)
	l.Intro = "This experiment is nestgrad's own. Every run has the default optimizer and the same budget, from which auto also pays for its " +
		"pilots. The best of the grid is picked on the reported seeds, which favours it. DRO's gap is a share of its minimum." + bands(seeds)
	housing, err := l.linearDRO("housing_scale", size(l, 4e6, 2e4))
	if err != nil {
		return err
	}
	mpg, err := l.linearDRO("mpg_scale", size(l, 4e6, 2e4))
	if err != nil {
		return err
	}
	summary := report.Table{Name: "auto", Title: "Median gaps", Header: []string{"problem", "samples", "auto", "it ended with", "best of the grid", "its gap", "ratio"}}
	overview := l.Section("Overview", "")
	for _, s := range []study{
		housing, mpg,
		{name: "invariant", problem: args("invariant --budget %g", size(l, 1e6, 2e4)), score: gapTo(l.ctx, 0)}, // its infimum is 0
		{name: "iv", problem: args("iv --budget %g", size(l, 2e6, 2e4)), score: ivGap("sin")},
	} {
		s.seeds = seeds
		chosen, rival, err := l.againstGrid(s)
		if err != nil {
			return err
		}
		m, ratio := chosen.runs[0].Method, chosen.median(byScore)/rival.median(byScore)
		summary.Add(s.name, report.Number(chosen.median(bySamples)), report.Number(chosen.median(byScore)),
			fmt.Sprintf("%s, levels %d to %d", m.Scheme, m.MinLevel, m.MaxLevel), rival.name, report.Number(rival.median(byScore)), fmt.Sprintf("%.2f", ratio))
		l.Claim(s.name+": auto ends within twice the gap of the grid's best.", ratio <= 2, "Its gap is %.2f times that of %s.", ratio, rival.name)
	}
	overview.Tables = []report.Table{summary}
	return nil
}

// againstGrid returns the outcomes of auto and of the grid's best.
func (l *lab) againstGrid(s study) (chosen, rival outcome, err error) {
	levels, schemes := size(l, []int{1, 2, 4, 6, 8, 10}, []int{1, 4}), []string{"plain", "vanilla", "rt"}
	var methods []method
	for _, scheme := range schemes {
		for _, level := range levels {
			methods = append(methods, method{name: fmt.Sprint(scheme, ", level ", level), flags: args("--estimator %s --max-level %d", scheme, level)})
		}
	}
	methods = append(methods, method{name: "ru", flags: args("--estimator ru")}, method{name: "rr", flags: args("--estimator rr")})
	if s.problem[0] == "iv" {
		methods = append(methods, method{name: "squared", flags: args("--estimator squared")})
	}
	outcomes, err := l.compare(s, append(methods, method{name: "auto"})...)
	if err != nil {
		return chosen, rival, err
	}
	chosen, rival = outcomes[len(methods)], best(outcomes[:len(methods)]...)

	chart := levelChart("Grid on "+s.name, "gap")
	for i, scheme := range schemes {
		series := report.Series{Name: scheme, Style: report.Marked}
		for k, level := range levels {
			gaps := outcomes[i*len(levels)+k].ends(byScore)
			addQuartiles(&series, float64(level), gaps)
		}
		chart.Series = append(chart.Series, series)
	}
	gap := chosen.median(byScore)
	chart.X.Label = "top level"
	chart.Series = append(chart.Series, report.Series{Name: "auto", X: []float64{1, float64(levels[len(levels)-1])}, Y: []float64{gap, gap}, Style: report.Reference})
	section := l.Section(s.name, "")
	section.Charts, section.Tables = []report.Chart{chart}, []report.Table{ranking("Gaps on "+s.name, "gap", outcomes...)}
	return chosen, rival, nil
}
