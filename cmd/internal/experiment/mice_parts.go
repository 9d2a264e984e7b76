package experiment

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
)

// quadraticKappa shows what MICE's operators are worth: the paper's figure 5.
func (l *lab) quadraticKappa() error {
	vanilla := method{name: "SGD-MICE without operators", flags: args("--optimizer sgd-mice --mice-without drop,clip,restart")}
	loose, tight := size(l, 1.0, 100), size(l, 1e-4, 1e-1)
	all, powers, err := l.costByKappa(loose, size(l, []float64{5, 10, 20, 40, 80}, []float64{5, 10, 20}), sgdMICE, sgdA, vanilla)
	if err != nil {
		return err
	}
	both, tightPowers, err := l.costByKappa(tight, size(l, []float64{10, 30, 100, 300, 1000}, []float64{10, 30}), sgdMICE, sgdA)
	if err != nil {
		return err
	}
	l.Section("Conditioning, and the operators", "The samples until the squared gradient norm is below a tolerance: the paper's figure 5. "+
		"Without drop, clip and restart, MICE must estimate the noisy gradient at the start to the accuracy of the end, "+
		"so it runs only to the loose tolerance.").Charts = []report.Chart{all, both}

	with, without := all.Series[0], all.Series[2]
	last := len(with.X) - 1
	l.Claim("Without its operators, SGD-MICE's cost grows as κ².", math.Abs(powers[2]-2) < 0.3,
		"It grows as κ to the power %.2f, and with them to the power %.2f. At κ = %g and a tolerance of %g it is %s, against %s.",
		powers[2], powers[0], with.X[last], loose, report.Number(without.Y[last]), report.Number(with.Y[last]))
	l.Claim("With its operators, SGD-MICE's cost grows only in proportion to κ, as SGD-A's does.", tightPowers[0] < 1.3,
		"At a tolerance of %g it grows as κ to the power %.2f, and SGD-A's to the power %.2f.", tight, tightPowers[0], tightPowers[1])
	return nil
}

// costByKappa charts the samples that each method needs, and fits the power of κ by which they grow.
func (l *lab) costByKappa(tolerance float64, kappas []float64, methods ...method) (chart report.Chart, powers []float64, err error) {
	title := "Cost against κ, to a tolerance of " + report.Number(tolerance)
	chart = report.Chart{Name: fileName(title), Title: title, X: report.Axis{Label: "κ", Log: true}, Y: report.Axis{Label: "samples", Log: true}}
	found, err := l.climb(study{
		name: "quadratic", problem: args("quadratic --tol %g", tolerance), score: metric(l.ctx, "gap"), seeds: l.seeds(10),
	}, "--kappa", kappas, methods...)
	for _, outcomes := range found {
		var logKappas, logCosts []float64
		s := report.Series{Style: report.Marked}
		for i, o := range outcomes {
			addQuartiles(&s, kappas[i], o.ends(bySamples))
			logKappas, logCosts = append(logKappas, math.Log(kappas[i])), append(logCosts, math.Log(o.median(bySamples)))
		}
		_, power := stat.LinearRegression(logKappas, logCosts, nil, false)
		s.Name = fmt.Sprintf("%s, power %.2f", outcomes.top().name, power)
		chart.Series, powers = append(chart.Series, s), append(powers, power)
	}
	return chart, powers, err
}

// quadraticStops shows what MICE's resampling is worth: the paper's figure 6.
func (l *lab) quadraticStops() error {
	methods := []method{
		{name: "with resampling", flags: sgdMICE.flags},
		{name: "without resampling", flags: args("--optimizer sgd-mice --mice-without resampling")},
	}
	runs, tolerances := size(l, 1000, 5), size(l, []float64{1e-2, 1e-3, 1e-4, 1e-5}, []float64{1e-2})
	table := report.Table{
		Name: "stops", Title: "Runs that stop too early", Header: []string{"method", "tolerance", "runs", "above the tolerance", "median samples"},
	}
	section := l.Section("The stopping rule, and resampling", "The paper's figure 6. A run above the dashed line stopped too early.")
	var early, worst [2]int
	for i, m := range methods {
		chart := report.Chart{
			Name: fileName("norms at the stop " + m.name), Title: "At the stop, " + m.name,
			X: report.Axis{Label: "share of the runs"}, Y: report.Axis{Label: "true squared norm over the tolerance", Log: true},
		}
		for _, tolerance := range tolerances {
			name := "tolerance " + report.Number(tolerance)
			outcomes, err := l.compare(study{
				name: name, problem: args("quadratic --tol %g", tolerance), score: metric(l.ctx, "squared_gradient_norm"), seeds: runs,
			}, m)
			if err != nil {
				return err
			}
			s, above := report.Series{Name: name}, 0
			for k, norm := range slices.Sorted(slices.Values(outcomes[0].ends(byScore))) {
				if s.Add(float64(k)/float64(runs-1), norm/tolerance); norm > tolerance {
					above++
				}
			}
			table.Add(m.name, report.Number(tolerance), fmt.Sprint(runs), fmt.Sprint(above), report.Number(outcomes[0].median(bySamples)))
			chart.Series, early[i], worst[i] = append(chart.Series, s), early[i]+above, max(worst[i], above)
		}
		chart.Series = append(chart.Series, report.Series{X: []float64{0, 1}, Y: []float64{1, 1}, Style: report.Reference})
		section.Charts = append(section.Charts, chart)
	}
	section.Tables = []report.Table{table}

	l.Claim("With resampling, few runs stop before the tolerance is met.", 20*worst[0] <= runs, "At most %d of %d, at any of the tolerances.", worst[0], runs)
	// The variance of a count of rare events is about the count.
	l.Claim("Resampling makes early stops rarer.", float64(early[1]-early[0]) > 2*math.Sqrt(float64(early[0]+early[1])),
		"Of %d runs, %d stop too early with it, and %d without.", runs*len(tolerances), early[0], early[1])
	return nil
}
