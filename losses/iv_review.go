package losses

import (
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/losses/internal/instruments"
)

// A Benchmark holds what classical linear methods say of an IV problem's first treatment.
type Benchmark struct {
	// FirstStageF tests whether the instruments move the treatment, given the
	// controls. Below 10 they are weak (Staiger and Stock 1997).
	FirstStageF float64
	// Ordinary is the treatment's coefficient in least squares with the controls.
	// It ignores the instruments, and so is biased by any confounder.
	Ordinary float64
	// TwoStage is its coefficient in two-stage least squares, and TwoStageError
	// the usual standard error of that.
	TwoStage, TwoStageError float64
}

// Benchmark returns the linear methods' answers, which have closed forms.
func (p *IV) Benchmark() Benchmark {
	d := p.design
	twoStage, unit := d.Linear.Estimates(d.Targets)[0], d.Unit(0)
	return Benchmark{d.Linear.F(0), unit * d.Ordinary()[0].Value, unit * twoStage.Value, unit * twoStage.Classical}
}

// Review warns of weak instruments, of a linear fit that has not reached its known
// minimum, and of a flexible one that is far from two-stage least squares.
func (p *IV) Review(x []float64) (warnings []string) {
	d := p.design
	if err := d.CheckUndetermined(); err != nil {
		warnings = append(warnings, err.Error())
	}
	for j := range d.X {
		if f := d.Linear.F(j); f < instruments.WeakF {
			warnings = append(warnings, instruments.WarnOfWeak(d.Name(j), f))
		}
	}
	model, err := p.Model(x)
	if err != nil {
		return warnings
	}
	exact, rows := d.Linear.Estimates(d.Targets), d.Raw(d.Treatments, d.Controls)
	for j, c := range instruments.Contrasts(d.Spec) {
		effects, err := c.Effects(model, rows)
		if err != nil {
			break
		}
		effect, twoStage, stdErr := d.Rows.Mean(effects), d.Unit(j)*exact[j].Value, d.Unit(j)*exact[j].Classical
		switch gap, linear := math.Abs(effect-twoStage), p.linearStage && p.whitener != nil; {
		case linear && gap > max(stdErr/4, 1e-3*math.Abs(twoStage)):
			warnings = append(warnings, fmt.Sprintf("the effect %.4g has not reached its minimum, two-stage least squares, at %.4g; "+
				"raise Config.Budget, or use the squared estimator", effect, twoStage))
		case !linear && gap > 2*stdErr:
			warnings = append(warnings, fmt.Sprintf("the average effect of %q is %.4g, and two-stage least squares gives %.4g ± %.2g; a flexible stage "+
				"may have overfitted, which a new run of nestgrad train iv, or iv.NewStudy in Go, guards against", d.Name(j), effect, twoStage, stdErr))
		}
	}
	return warnings
}
