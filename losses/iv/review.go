package iv

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/losses/internal/instruments"
	"github.com/nestgrad/nestgrad/models"
)

// fewClusters is the number below which a clustered standard error is often too small.
const fewClusters = 20

// review returns what is doubtful about a study's result.
func (s *Study) review(params []float64) (warnings []string) {
	d := s.design
	for j := range d.X {
		warnings = append(warnings, s.reviewInstruments(j)...)
	}
	if d.Rows.Clustered && d.Rows.Units < fewClusters {
		warnings = append(warnings, fmt.Sprintf("there are only %d clusters, and with fewer than %d a clustered standard error is often too small; "+
			"take the intervals as the least that the uncertainty can be", d.Rows.Units, fewClusters))
	}
	if d.Linear.TooFewClusters() {
		warnings = append(warnings, "there are about as many instruments as clusters, so their strength cannot be judged, and the estimate may be "+
			"as biased as ordinary regression's; use fewer instruments, or finer clusters")
	}
	if j, p := s.OverIdentification(); p < 0.01 && s.net.IsLinear() {
		warnings = append(warnings, fmt.Sprintf("the instruments lead to different effects (Hansen's J = %.3g, p = %.2g), so one of them may "+
			"affect the outcome by itself, or the effect is not the same everywhere; try each instrument alone", j, p))
	}
	if s.classical != nil {
		return warnings
	}
	model, err := s.Model(params)
	if err == nil {
		var found []string
		found, err = s.disagreements(model)
		warnings = append(warnings, found...)
	}
	if err != nil {
		warnings = append(warnings, fmt.Sprint("the estimate could not be compared with two-stage least squares: ", err))
	}
	return warnings
}

// reviewInstruments judges the first stage on which the estimate of treatment j rests.
func (s *Study) reviewInstruments(j int) []string {
	d, first := s.design, s.method.TwoStage
	f, robust := first.F(j), first.RobustF(j)
	switch unexplained, explained := first.Exogenous.Residual(d.X[j]), first.Fitted[j]; {
	case f < instruments.WeakF && s.classical != nil: // that problem's own review has said so
	case f < instruments.WeakF || robust < instruments.WeakF:
		warning := instruments.WarnOfWeak(d.Name(j), floats.Min([]float64{f, robust}))
		if !s.net.IsLinear() {
			warning += " (this F allows for nonlinear functions of the controls, as a network must, so it may be below the linear first stage's)"
		}
		return []string{warning}
	case d.Rows.Dot(unexplained, unexplained) < 1e-3*d.Rows.Dot(explained, explained):
		return []string{fmt.Sprintf("the instruments explain over 99.9%% of %q, so the estimate is nearly ordinary least squares; "+
			"make sure that no instrument is made from the treatment", d.Name(j))}
	}
	return nil
}

// disagreements warns of an effect that is farther from two-stage least squares than chance allows,
// unless the held-out rows show that the network has found more than a line.
func (s *Study) disagreements(model *models.Model) (warnings []string, _ error) {
	fit, err := s.method.Fit(model)
	if err != nil {
		return nil, err
	}
	d, k := s.design, s.design.Linear.Coefficients()
	twoStage := d.Linear.Estimates(d.Targets)
	for j, c := range instruments.Contrasts(d.Spec) {
		own, err := fit.Effect(c)
		if err != nil {
			return nil, err
		}
		// The two share most of their error, so chance is measured by their difference's. A gap
		// within the standard error of two-stage least squares changes no conclusion.
		linear, stdErr := d.Unit(j)*twoStage[j].Value, d.Unit(j)*d.Rows.StdErr(k, twoStage[j].Influence)
		chance := d.Rows.StdErr(k, floats.AddScaledTo(slices.Clone(own.Influence), own.Influence, -d.Unit(j), twoStage[j].Influence))
		if math.Abs(own.Value-linear) > max(2.6*chance, stdErr) {
			warnings = append(warnings, fmt.Sprintf("the average effect of %q is %.4g, and two-stage least squares gives %.4g ± %.2g, which is "+
				"farther off than chance allows; the flexible fit is not shown to be better on held-out rows, so report both", d.Name(j), own.Value, linear, stdErr))
		}
	}
	if len(warnings) == 0 || s.heldOut == nil {
		return warnings, nil
	}
	line, err := s.linearModel()
	if err != nil || s.heldOut.prefers(model, line) {
		return nil, err
	}
	return warnings, nil
}
