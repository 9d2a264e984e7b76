package iv

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/nestgrad/nestgrad/losses/internal/instruments"
	"github.com/nestgrad/nestgrad/losses/iv/internal/debias"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// Train fits the second stage, as [trainers.Train] does. The result's samples and seconds include
// the first stage's, which the budget does not, and its warnings include the study's.
//
// A linear model is solved in closed form, unless the config has an Estimator or an Optimizer, or
// changes the minimum by WeightDecay, Frozen or a Projection. A network starts from the linear answer,
// and the result is the point that was best on the rows set aside.
func (s *Study) Train(ctx context.Context, c trainers.Config) (result *trainers.Result, err error) {
	constrained := c.WeightDecay != 0 || len(c.Frozen) > 0 || c.Projection != nil
	freezesLine := slices.ContainsFunc(c.Frozen, func(name string) bool { return strings.HasPrefix(name+".", "skip.") })
	switch {
	case s.classical == nil && (freezesLine || s.net.IsLinear() && constrained):
		return nil, errors.New("with a flexible stage the linear term is solved for after training, so it cannot be frozen, " +
			"decayed or projected; leave that out, or keep both stages linear")
	case s.net.IsLinear() && c.Estimator == nil && c.Optimizer == nil && !constrained:
		result, err = s.solve()
	default:
		result, err = s.descend(ctx, c)
	}
	if result == nil {
		return nil, err
	}
	result.Samples, result.Seconds = result.Samples+s.stageSamples, result.Seconds+s.stageSeconds
	if s.stageSamples > 0 {
		if len(result.SamplesByLevel) == 0 {
			result.SamplesByLevel = []int64{0}
		}
		result.SamplesByLevel[0] += s.stageSamples
	}
	if result.Stop != trainers.StopFailed {
		result.Warnings = append(result.Warnings, s.review(result.Params)...)
	}
	return result, err
}

func (s *Study) solve() (_ *trainers.Result, err error) {
	began := time.Now()
	r := &trainers.Result{Stop: trainers.StopExact, Method: mlmc.Method{Scheme: "exact", Unbiased: true}, SamplesByLevel: []int64{}}
	if s.classical != nil {
		r.Params = instruments.NewWhitener(s.design).Solution(s.design.Targets)
		r.Warnings = s.classical.Review(r.Params)
	} else if r.Params, err = s.linearAnswer(0); err != nil {
		return nil, err
	}
	r.Seconds = time.Since(began).Seconds()
	return r, nil
}

// weightDecay keeps a network smooth where the instruments say little about it.
const weightDecay = 0.05

func (s *Study) descend(ctx context.Context, c trainers.Config) (_ *trainers.Result, err error) {
	if c.Start == nil && !s.net.IsLinear() && s.net.Origin() == nil {
		if c.Start, err = s.linearAnswer(c.Seed); err != nil {
			return nil, err
		}
	}
	if !s.net.IsLinear() && !s.settings.NoDecay && c.Tolerance == 0 {
		c.WeightDecay = cmp.Or(c.WeightDecay, weightDecay)
	}
	if v := &c.Validation; s.heldOut != nil && v.Loss == nil && v.Problem == nil {
		v.Loss, v.GoodStart = s.heldOutLoss, s.net.Origin() == nil
	}
	return trainers.Train(ctx, s.trained, c)
}

func (s *Study) heldOutLoss(params []float64) (float64, error) {
	model, err := s.problem.Model(params)
	if err != nil {
		return 0, err
	}
	losses, err := s.heldOut.losses(model)
	if err != nil {
		return 0, err
	}
	return s.heldOut.rows.Mean(losses), nil
}

// linearAnswer returns parameters under which the network is two-stage least squares, with any
// instruments that the first stage adds.
func (s *Study) linearAnswer(seed uint64) ([]float64, error) {
	return s.correct(s.line, s.constantStart(mlmc.Key(seed)))
}

func (s *Study) linearModel() (*models.Model, error) {
	params, err := s.linearAnswer(0)
	if err != nil {
		return nil, err
	}
	return s.uncorrected(params)
}

// Model returns the outcome as a function of the treatments and then the controls. If a stage is
// flexible, the model's linear term is corrected so that its average effects are the debiased ones.
func (s *Study) Model(params []float64) (_ *models.Model, err error) {
	if s.classical != nil {
		return s.classical.Model(params)
	}
	if params, err = s.correct(s.method, params); err != nil {
		return nil, err
	}
	return s.uncorrected(params)
}

// correct adds a method's correction to the linear term, whose weights and bias are the last parameters.
func (s *Study) correct(method *debias.Method, params []float64) ([]float64, error) {
	model, err := s.uncorrected(params)
	if err != nil {
		return nil, err
	}
	fit, err := method.Fit(model)
	if err != nil {
		return nil, err
	}
	slopes, intercept, err := fit.Line()
	if err != nil {
		return nil, err
	}
	params = slices.Clone(params)
	term, scaling := params[len(params)-len(slopes)-1:], model.Spec().Scaling
	for j, slope := range slopes {
		term[j] += slope * scaling.InputScale[j] / scaling.OutputScale
		intercept += slope * scaling.InputMean[j]
	}
	term[len(slopes)] += intercept / scaling.OutputScale
	return params, nil
}
