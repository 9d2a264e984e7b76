package experiment

import (
	"fmt"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
)

var queue = Experiment{Name: "queue", Shows: "L-SGD against VR RT-MLMC, for three distributions of service times", run: (*lab).queue}

// nearOptimum is the miss at which a run has found the optimum.
const nearOptimum = 0.02

func (l *lab) queue() error {
	seeds, top := l.seeds(5), size(l, 18, 10)
	l.Intro = fmt.Sprintf("Hu, Wang, Chen and He, section 5.3 and appendix G.2, from capacity 9 and price 9, with a top level of %d. "+
		"A sample is a customer. The coarse system shares the fine one's last customers, as the variance of the paper's coupling does "+
		"not fall. The paper names no step size. Here both methods use Adam with a cosine schedule, at four budgets, and are tuned anew "+
		"for each over three rates on a seed of their own. The miss is the larger relative error of capacity and price, from the closed "+
		"form's optimum. The paths of capacity and price, and the tables, are of the largest budget.", top) + bands(seeds)
	draw := math.Exp2(float64(top))
	for _, service := range []string{"Erlang", "exponential", "hyperexponential"} {
		problem := args("queue --service %s --max-level %d --start-capacity 9 --start-price 9", service, top)
		j, err := l.build(problem)
		if err != nil {
			return err
		}
		optimum := searchPlane(j.Instance.Oracle.(mlmc.Exact))
		miss := func(_ *job.Job, x []float64) (float64, error) {
			return max(math.Abs(x[0]/optimum[0]-1), math.Abs(x[1]/optimum[1]-1)), nil
		}
		// Few dear steps call for higher rates than many cheap ones.
		found, err := l.climb(study{name: service, problem: problem, score: miss, seeds: seeds, tuning: 1, points: 40},
			"--budget", []float64{2 * draw, 8 * draw, 32 * draw, 128 * draw},
			method{name: "L-SGD", flags: args("--estimator plain"), choices: grid("--lr 0.3 0.5 1")},
			method{name: "VR RT-MLMC", flags: args("--estimator rt --optimizer adam-spider"), choices: grid("--lr 0.03 0.1 0.3")},
		)
		if err != nil {
			return err
		}
		l.reportQueue(service, optimum, found)
	}
	return nil
}

// searchPlane minimizes over the square from 0 to 12, on ever finer grids.
func searchPlane(f mlmc.Exact) []float64 {
	const side = 41
	best, least := []float64{6, 6}, math.Inf(1)
	for reach := 6.0; reach > 1e-6; reach /= 4 {
		centre := best
		for i := range side * side {
			x := []float64{centre[0] + reach*(float64(i/side)*2/(side-1)-1), centre[1] + reach*(float64(i%side)*2/(side-1)-1)}
			if value, _ := f.Objective(x); value < least {
				best, least = x, value
			}
		}
	}
	return best
}

func (l *lab) reportQueue(service string, optimum []float64, found ladders) {
	section := l.Section("Service times: "+service, fmt.Sprintf("The optimum has capacity %.4f and price %.4f.", optimum[0], optimum[1]))
	for i, name := range []string{"capacity", "price"} {
		c := curves(fmt.Sprintf("The %s, %s", name, service), bySamples, name)
		c.Y.Log = false
		for _, m := range found {
			c.Series = append(c.Series, m.top().curve(bySamples, measure{name, func(p point) float64 { return p.params[i] }}))
		}
		along := c.Series[1].X
		c.Series = append(c.Series, report.Series{
			Name: "optimum", X: []float64{along[0], along[len(along)-1]}, Y: []float64{optimum[i], optimum[i]}, Style: report.Reference,
		})
		section.Charts = append(section.Charts, c)
	}
	misses := curves("Final misses, "+service, bySamples, "miss")
	for _, m := range found {
		s := report.Series{Name: m[0].name, Style: report.Marked}
		for _, o := range m {
			addQuartiles(&s, o.median(bySamples), o.ends(byScore))
		}
		misses.Series = append(misses.Series, s)
	}
	plain, multilevel := found[0], found[1]
	section.Charts = append(section.Charts, misses)
	section.Tables = []report.Table{ranking(misses.Title, "miss", plain.top(), multilevel.top())}

	astray := func(m ladder) int {
		return len(slices.DeleteFunc(m.top().ends(byScore), func(miss float64) bool { return miss <= nearOptimum }))
	}
	l.Claim(service+": both methods converge to the global optimum.", astray(plain)+astray(multilevel) == 0,
		"Median misses at the largest budget: %v, %v. Of %d runs each, %d and %d end more than 2%% away.",
		plain.top(), multilevel.top(), len(plain.top().runs), astray(plain), astray(multilevel))
	dear, cheap := plain.needs(nearOptimum), multilevel.needs(nearOptimum)
	about := func(m ladder, samples float64) string {
		if samples == m[0].median(bySamples) {
			return "at most " + samplesOrMore(samples)
		}
		return samplesOrMore(samples)
	}
	l.Claim(service+": VR RT-MLMC needs far fewer samples than L-SGD.", 2*cheap < min(dear, plain.top().median(bySamples)),
		"For the median run to end within 2%%, by interpolation between budgets, L-SGD takes %s, and VR RT-MLMC %s.", about(plain, dear), about(multilevel, cheap))
}

// samplesOrMore writes a cost that is infinite if a target was not met.
func samplesOrMore(samples float64) string {
	if math.IsInf(samples, 1) {
		return "more than its budget"
	}
	return report.Number(samples) + " samples"
}
