package experiment

import (
	"fmt"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
)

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
