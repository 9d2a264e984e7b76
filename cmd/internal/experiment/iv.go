package experiment

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
)

var instrumental = Experiment{Name: "iv", Shows: "learning curves and fitted functions of IV regression, for four truths", run: (*lab).instrumental}

func (l *lab) instrumental() error {
	seeds := l.seeds(10)
	l.Intro = "Goda and Kitade, section 4.2. The learning curves have the paper's settings: SGD at a constant rate of 1e-3, one draw in a " +
		"step, and 6,000 samples. M is the inner samples of the third unbiased estimator; the paper's M = 3 is left out, as levels " +
		"double. The fitted functions come from Adam with a million samples. No method is tuned. The gap is the objective less its " +
		"minimum, by quadrature." + bands(seeds)
	unbiased := []method{{name: "RU-MLMC", flags: args("--estimator ru")}}
	for level := 1; level <= 3; level++ {
		unbiased = append(unbiased, method{name: fmt.Sprint("unbiased, M = ", 1<<level), flags: args("--estimator squared --max-level %d", level)})
	}
	biased := method{name: "plain, M = 1", flags: args("--estimator plain --max-level 0")}
	for _, truth := range []string{"sin", "linear", "abs", "step"} {
		short, err := l.compare(study{
			name: truth, problem: args("iv --truth %s --optimizer sgd --lr 1e-3 --schedule constant --batch 1 --budget %d", truth, size(l, 6000, 300)),
			score: ivGap(truth), seeds: seeds, points: 12,
		}, unbiased...)
		if err != nil {
			return err
		}
		long, err := l.compare(study{
			name: truth, problem: args("iv --truth %s --budget %g", truth, size(l, 1e6, 1e4)), score: metric(l.ctx, "mse_to_truth"), seeds: seeds,
		}, unbiased[0], unbiased[1], biased)
		if err != nil {
			return err
		}
		fits, err := fittedFunctions(truth, long)
		if err != nil {
			return err
		}
		fits.Series[2].Colour = 5 // the others keep their colours from the learning curves
		section := l.Section("Truth: "+truth, "")
		section.Charts = []report.Chart{curves("Learning "+truth, bySamples, "gap", short...), fits}
		section.Tables = []report.Table{
			ranking("The paper's settings, "+truth, "gap", short...), ranking("A million samples, "+truth, "squared error to the truth", long...),
		}
		slowest := short[3].median(byScore)
		l.Claim(truth+": the unbiased estimators do about equally well, but M = 8 is slower.",
			!slices.ContainsFunc(short[:3], func(o outcome) bool { return o.median(byScore) > slowest }),
			"Final gaps: %v; %v; %v; %v.", short[0], short[1], short[2], short[3])
	}
	return nil
}

// predictAt returns a run's model at some treatments.
func predictAt(j *job.Job, params, treatments []float64) ([]float64, error) {
	model, err := j.Instance.Model(params)
	if err != nil {
		return nil, err
	}
	return model.Predict(slices.Collect(slices.Chunk(treatments, 1)))
}

// ivGap scores by E (E[model − truth | Z])², which is F less its minimum. Given the
// instrument Z, uniform on (−3, 3), the treatment is N(Z/2, 0.35).
func ivGap(truth string) score {
	const instruments, spread = 60, 0.35
	treatments := floats.Span(make([]float64, 500), -4.99, 4.99)
	return func(j *job.Job, x []float64) (gap float64, err error) {
		fitted, err := predictAt(j, x, treatments)
		for k := 0.5; k < instruments && err == nil; k++ {
			var miss, total float64
			for i, treatment := range treatments {
				d := treatment - (6*k/instruments-3)/2
				density := math.Exp(-d * d / (2 * spread))
				miss, total = miss+density*(fitted[i]-catalog.Truths[truth](treatment)), total+density
			}
			gap += miss * miss / (total * total) / instruments
		}
		return gap, err
	}
}

func fittedFunctions(truth string, outcomes []outcome) (report.Chart, error) {
	treatments := floats.Span(make([]float64, 200), -3, 3)
	c := report.Chart{Name: "fitted-" + truth, Title: "Fitted " + truth, X: report.Axis{Label: "treatment"}, Y: report.Axis{Label: "outcome"}}
	for _, o := range outcomes {
		fits := make([][]float64, len(treatments))
		for _, r := range o.runs {
			fitted, err := predictAt(r.job, r.Params, treatments)
			if err != nil {
				return c, err
			}
			for i, y := range fitted {
				fits[i] = append(fits[i], y)
			}
		}
		s := report.Series{Name: o.name}
		for i, ys := range fits {
			addQuartiles(&s, treatments[i], ys)
		}
		c.Series = append(c.Series, s)
	}
	exact := report.Series{Name: "truth", Style: report.Reference}
	for _, x := range treatments {
		exact.Add(x, catalog.Truths[truth](x))
	}
	c.Series = append(c.Series, exact)
	return c, nil
}
