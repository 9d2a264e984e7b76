package experiment

import (
	"fmt"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
)

var miceLogistic = Experiment{
	Name: "mice-logistic", Shows: "MICE against SAG, SAGA, SVRG and SARAH", Files: []string{"mushrooms", "heart_scale", "a9a"}, run: (*lab).logistic,
}

func (l *lab) logistic() error {
	seeds, tolerance := l.seeds(10), size(l, 1e-8, 1e-3)
	l.Intro = fmt.Sprintf("Carlon, Espath, Lopez and Tempone, section 5.3, with heart_scale and a9a in place of gisette and HIGGS. Each "+
		"method runs until the squared gradient norm is below %g. None is tuned: each has the rate that theory gives it, and the other "+
		"four have batches of 10. A sample is the gradient of one row.", tolerance) + bands(seeds)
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
		minimum := solved.last().score
		s.problem, s.score, s.seeds, s.points = append(s.problem, args("--tol %g", tolerance)...), gapTo(l.ctx, minimum), seeds, 8
		outcomes, err := l.compare(s, methods...)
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
