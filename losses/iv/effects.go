package iv

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nestgrad/nestgrad/losses/internal/instruments"
	"github.com/nestgrad/nestgrad/losses/iv/internal/debias"
	"github.com/nestgrad/nestgrad/models"
)

// An Estimate is a value with its standard error and its confidence interval. The standard error is robust
// to heteroskedasticity, and is clustered if the table has groups.
type Estimate struct {
	Value, StdErr float64
	// Low and High are the ends of the 95% interval, by Student's t.
	Low, High float64
}

// An Effect holds a study's results for one treatment. Average is the answer, and the other fields help you
// to judge it.
type Effect struct {
	// Treatment is the column's name, or for a category "column=category".
	Treatment string
	// Average is the mean over the rows of the model's [losses.Effects].
	Average Estimate
	// Ordinary is least squares with the controls, which ignores the instruments, and so is biased
	// by any confounder. TwoStage is two-stage least squares.
	Ordinary, TwoStage Estimate
	// ClassicalStdErr and RobustStdErr are those of TwoStage without clusters: the first if all rows'
	// errors have the same variance, and the second (HC1) if not.
	ClassicalStdErr, RobustStdErr float64

	// F tests whether the instruments move the treatment in the linear first stage. Below 10 they are
	// weak. Among several treatments, it is Sanderson and Windmeijer's conditional F. RobustF has the
	// covariance of the estimates, and is NaN if there are about as many instruments as clusters.
	F, RobustF float64
	// AndersonRubin holds the ends of a 95% interval for the linear effect that is valid however weak
	// the instruments are. They are infinite if the rows set no bound. They are NaN if the instruments
	// agree on no effect, are over 300 or about as many as the clusters, or if there are several treatments.
	AndersonRubin [2]float64
}

// Effects returns the effect of each treatment on the outcome. The model must come from [Study.Model].
func (s *Study) Effects(m *models.Model) ([]Effect, error) {
	fit, err := s.fit(m)
	if err != nil {
		return nil, err
	}
	d, k := s.design, s.design.Linear.Coefficients()
	ordinary, twoStage, independent := d.Ordinary(), d.Linear.Estimates(d.Targets), d.Rows.Unclustered()
	low, high := d.Linear.AndersonRubin(d.Targets)
	var effects []Effect
	for j, c := range instruments.Contrasts(d.Spec) {
		average, err := fit.Effect(c)
		if err != nil {
			return nil, err
		}
		unit := d.Unit(j)
		linear := func(e instruments.Estimate) Estimate {
			return s.estimate(unit*e.Value, unit*d.Rows.StdErr(k, e.Influence), k)
		}
		effects = append(effects, Effect{
			Treatment: d.Name(j), Average: s.estimate(average.Plain, average.StdErr, s.method.TwoStage.Coefficients()),
			Ordinary: linear(ordinary[j]), TwoStage: linear(twoStage[j]),
			ClassicalStdErr: unit * twoStage[j].Classical, RobustStdErr: unit * independent.StdErr(k, twoStage[j].Influence),
			F: d.Linear.F(j), RobustF: d.Linear.RobustF(j), AndersonRubin: [2]float64{unit * low, unit * high},
		})
	}
	return effects, nil
}

// OverIdentification tests whether all instruments lead to the same linear effects, by Hansen's J.
// A small p-value says that some are invalid, or that the effect is not the same everywhere. Both
// results are NaN unless there are more instruments than treatments.
func (s *Study) OverIdentification() (j, p float64) {
	return s.design.Linear.OverIdentification(s.design.Targets)
}

// Curve returns the mean outcome if one treatment had each of some values in every row, and all else
// stayed as it is. Treatments count from 0, in the order of [Study.Effects]. Each estimate is
// debiased by itself, so it may differ from a network's own, and its interval holds for that value alone.
func (s *Study) Curve(m *models.Model, treatment int, values []float64) ([]Estimate, error) {
	fit, err := s.fit(m)
	if err != nil {
		return nil, err
	}
	contrasts := instruments.Contrasts(s.design.Spec)
	if treatment < 0 || treatment >= len(contrasts) {
		return nil, fmt.Errorf("there is no treatment %d; they count from 0 to %d", treatment, len(contrasts)-1)
	}
	curve := make([]Estimate, len(values))
	for i, value := range values {
		e, err := fit.Outcome(contrasts[treatment], value)
		if err != nil {
			return nil, err
		}
		curve[i] = s.estimate(e.Value, e.StdErr, s.method.TwoStage.Coefficients())
	}
	return curve, nil
}

func (s *Study) fit(m *models.Model) (*debias.Fit, error) {
	if m == nil || m.Spec().Task != instruments.Task || !slices.Equal(m.Spec().Schema.Names(), s.design.Spec.Schema.Names()) {
		return nil, errors.New("the model must take the study's treatments and controls; get it from Study.Model")
	}
	return s.method.Fit(m)
}

// estimate adds the interval, after a fit of k coefficients.
func (s *Study) estimate(value, stdErr float64, k int) Estimate {
	reach := s.design.Rows.Critical(k) * stdErr
	return Estimate{value, stdErr, value - reach, value + reach}
}
