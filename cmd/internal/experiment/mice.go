package experiment

import (
	"fmt"
	"slices"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
)

var miceLogistic = Experiment{
	Name: "mice-logistic", Shows: "MICE against SAG, SAGA, SVRG and SARAH", Files: []string{"mushrooms", "heart_scale", "a9a"}, run: (*lab).logistic,
}

func (l *lab) logistic() error {
	seeds, tolerance := l.seeds(10), size(l, 1e-8, 1e-3)
	l.Intro = fmt.Sprintf("Carlon, Espath, Lopez and Tempone, section 5.3, with heart_scale and a9a in place of gisette and HIGGS. Each "+
		"method runs until the squared gradient norm is below %g. None is tuned: each has the rate that theory gives it, and the other "+
		"four have batches of 10. SAGA also runs at the lower rate of the paper's table 2, which takes no account of the batch. "+
		"A sample is the gradient of one row.", tolerance) + bands(seeds)
	methods := []method{sgdMICE}
	for _, name := range []string{"SAG", "SAGA", "SVRG", "SARAH"} {
		methods = append(methods, method{name: name, flags: args("--optimizer %s", name)})
	}
	for _, set := range []struct{ file, flags string }{
		{"mushrooms", "--unit-rows --l2 1e-5"}, {"heart_scale", "--raw --l2 1e-4"}, {"a9a", "--raw --l2 1e-4"},
	}[:size(l, 3, 2)] {
		s := study{name: set.file, problem: append(args("logistic --no-intercept %s", set.flags), l.data(set.file)), score: gapTo(l.ctx, 0)}
		solved, err := l.train(s, method{flags: args("--optimizer saga --tol %g", tolerance*tolerance)}, nil, 0)
		if err != nil {
			return err
		}
		minimum, h := solved.last().score, mlmc.HintsOf(solved.job.Instance.Oracle)
		rate := 1 / (2 * (h.TermSmoothness + h.Convexity*float64(solved.job.Instance.Oracle.(mlmc.FiniteSum).Terms())))
		printed := method{name: "SAGA at the paper's rate", flags: args("--optimizer saga --lr %g", rate)}
		s.problem, s.score, s.seeds, s.points = append(s.problem, args("--tol %g", tolerance)...), gapTo(l.ctx, minimum), seeds, 8
		outcomes, err := l.compare(s, append(slices.Clip(methods), printed)...)
		if err != nil {
			return err
		}
		section := l.Section(set.file, fmt.Sprintf("With %s. The minimum is %.10f.", set.flags, minimum))
		section.Charts = []report.Chart{curves(set.file, bySamples, "gap", outcomes...), curves(set.file, bySeconds, "gap", outcomes...)}
		section.Tables = []report.Table{ranking("At the stop, "+set.file, "gap", outcomes...)}

		rival, mice := outcomes[1], outcomes[0]
		for _, o := range outcomes[2:] {
			if o.median(bySamples) < rival.median(bySamples) {
				rival = o
			}
		}
		l.Claim(set.file+": SGD-MICE needs fewer gradients than the others.", mice.median(bySamples) < rival.median(bySamples),
			"To the tolerance it needs %s, in %s steps; the best of the others, %s, needs %s, in %s steps.", report.Number(mice.median(bySamples)),
			report.Number(mice.median(bySteps)), rival.name, report.Number(rival.median(bySamples)), report.Number(rival.median(bySteps)))
	}
	return nil
}

var miceRosenbrock = Experiment{Name: "mice-rosenbrock", Shows: "Adam against Adam-MICE in a noisy valley", run: (*lab).rosenbrock}

func (l *lab) rosenbrock() error {
	seeds := l.seeds(10)
	l.Intro = "Carlon, Espath, Lopez and Tempone, section 5.2, with ten million gradients. Adam has batches of 100 and a rate that falls " +
		"as 1/√step; Adam-MICE has a constant rate. Both run at the paper's rate, and tuned over four rates on three seeds of their own." + bands(seeds)
	mice, adam := args("--optimizer adam-mice"), args("--optimizer adam --batch 100 --schedule inverse-sqrt")
	for _, sigma := range []float64{1e-4, 0.1} {
		name := fmt.Sprint("sigma ", sigma)
		outcomes, err := l.compare(study{
			name: name, problem: args("rosenbrock --sigma %g --budget %g", sigma, size(l, 1e7, 5e4)), score: metric(l.ctx, "gap"),
			seeds: seeds, tuning: 3, points: 15,
		},
			method{name: "Adam-MICE at 0.3", flags: append(args("--lr 0.3"), mice...)},
			method{name: "Adam at 0.01", flags: append(args("--lr 0.01"), adam...)},
			method{name: "Adam-MICE, tuned", flags: mice, choices: grid("--lr 0.03 0.1 0.3 1")},
			method{name: "Adam, tuned", flags: adam, choices: grid("--lr 0.01 0.03 0.1 0.3")},
		)
		if err != nil {
			return err
		}
		section := l.Section(fmt.Sprint("σ = ", sigma), "")
		section.Charts = []report.Chart{curves("Rosenbrock, "+name, bySamples, "gap", outcomes...), curves("Rosenbrock, "+name, bySteps, "gap", outcomes...)}
		section.Tables = []report.Table{ranking("Final gaps, "+name, "gap", outcomes...)}
		for i, when := range []string{"at the paper's rates", "when both are tuned"} {
			with, without := outcomes[2*i].median(byScore), outcomes[2*i+1].median(byScore)
			l.Claim(fmt.Sprintf("σ = %g: Adam-MICE ends below Adam %s.", sigma, when), with < without,
				"Final gaps: %s with MICE, %s without.", report.Number(with), report.Number(without))
		}
	}
	return nil
}
