package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/instruments"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// Instrumental holds the settings of [NewIV]. Its columns are features of the
// table, whose target is the outcome.
type Instrumental struct {
	// Treatment is the column whose effect is wanted.
	Treatment string
	// Instruments move the treatment, and the outcome only through it.
	Instruments []string
	// Controls may affect both.
	Controls []string
	// FirstStage is a model from [MixtureStage], for the treatment given the
	// instruments and controls. Without one, the treatment is a linear fit plus
	// one of that fit's residuals, picked at random.
	FirstStage *models.Model
	// Correction is the form that [mlmc.Squared] takes.
	Correction Correction
}

// IV is instrumental-variable regression (Goda and Kitade, example 1). It fits the
// outcome y to the treatment X and the controls c, by way of the instruments z:
//
//	F = mean over the rows of (y − E[net(X, c) | z, c])².
//
// Level l takes 2^l treatments from the first stage. With both stages linear, the
// minimum is two-stage least squares. The model's inputs are the treatment and
// then the controls; [Effects] gives its treatment effects.
type IV struct {
	core
	design      *instruments.Design
	stage       instruments.FirstStage
	linearStage bool
	whitener    *instruments.Whitener // for a linear network; else nil
}

// NewIV returns IV regression on a table.
func NewIV(net models.Network, t *data.Table, s Instrumental) (*IV, error) {
	if !net.HasBias() {
		return nil, errors.New("IV regression needs an intercept; use a network with biases")
	}
	t, err := withCategoriesOf(net.Origin(), t)
	if err != nil {
		return nil, err
	}
	d, err := instruments.NewDesign(t, s.Treatment, s.Instruments, s.Controls)
	if err != nil {
		return nil, err
	}
	p := &IV{design: d, linearStage: s.FirstStage == nil}
	stage := "linear"
	if p.linearStage {
		p.stage = instruments.NewLinearStage(d)
	} else if p.stage, stage, err = instruments.NewMixtureStage(d, s.FirstStage); err != nil {
		return nil, err
	}
	if net.IsLinear() {
		p.whitener = instruments.NewWhitener(d)
	}
	n := nested{base: 1, unit: d.LossUnit(), rates: SquaredError{}.rates(), reducer: SquaredError{s.Correction}.start}
	n.Outers, n.Outer, n.Inner = len(d.Controls)+3, p.pickRow, p.treat
	p.identity = func() string {
		return fmt.Sprint("iv ", t.Fingerprint(), d.Treatment, d.Instruments, d.Controls, stage, int(s.Correction))
	}
	spec, err := d.SpecOf("iv", slices.Concat([]string{s.Treatment}, s.Controls), slices.Concat([]int{d.Treatment}, d.Controls))
	if err != nil {
		return nil, err
	}
	spec.Scaling.OutputMean, spec.Scaling.OutputScale, spec.Settings = d.TargetMean, d.TargetScale, d.EffectSettings()
	if err := p.compile(net, spec); err != nil {
		return nil, err
	}
	if n.scaling, err = p.keepScaling(); err != nil {
		return nil, err
	}
	p.hints = p.withNetworkHints(p.suggest())
	return p, cmp.Or(p.nest(n), p.checkOutputs(1))
}

func (p *IV) suggest() mlmc.Hints {
	h := mlmc.Hints{Budget: 10_000_000, Step: 512, Rate: 0.003, Scale: p.design.LossUnit()}
	if p.whitener != nil {
		// Sampling should add a twenty-fifth of the coefficient's standard error.
		// The weaker the instruments, the more of a sampled treatment is noise.
		samples := 25 * 25 * 1.5 * float64(len(p.design.Targets)) * (2 + 1/p.design.Explained())
		// The problem is whitened, so few steps suffice, and the last ones then
		// average over much of the budget.
		h.Budget, h.Rate = int64(min(max(samples, 2e7), 6e8)), 0.005
		h.Step = h.Budget / 1200
	}
	return h
}

// pickRow draws the outer sample: a row's outcome, its number, the treatment's
// offset for the whitener, and the controls.
func (p *IV) pickRow(outer []float64, s *mlmc.Stream) {
	d := p.design
	i := s.IntN(len(d.Targets))
	outer[0], outer[1], outer[2] = d.Targets[i], float64(i), 0
	if w := p.whitener; w != nil {
		copy(outer[2:], w.Row(i))
	} else {
		copy(outer[3:], d.ControlsOf(i))
	}
}

func (p *IV) treat(rows *engine.Rows, s *mlmc.Stream) {
	i, offset, controls := int(rows.Outer[1]), rows.Outer[2], rows.Outer[3:]
	gain := 1.0
	if p.whitener != nil {
		gain = p.whitener.Gain
	}
	for rest := rows.Input; len(rest) > 0; rest = rest[1+len(controls):] {
		rest[0] = gain*p.stage.Draw(i, s) + offset
		copy(rest[1:], controls)
	}
}

// Objective returns F(x) if the network is linear.
func (p *IV) Objective(x []float64) (float64, bool) {
	w := p.whitener
	if w == nil || p.checkParams(x) != nil {
		return 0, false
	}
	width := len(p.design.Controls) + 1
	var squares float64
	for i, y := range p.design.Targets {
		residual := y - x[width] - x[0]*w.Gain*p.stage.Mean(i)
		for j, v := range w.Row(i) {
			residual -= x[j] * v
		}
		squares += residual * residual
	}
	return p.design.LossUnit() * squares / float64(len(p.design.Targets)), true
}

// Model returns the outcome as a function of the treatment and the controls.
func (p *IV) Model(params []float64) (*models.Model, error) {
	if p.whitener != nil && p.checkParams(params) == nil {
		params = p.whitener.Restore(params)
	}
	return p.core.Model(params)
}

// A Benchmark holds what classical linear methods say of an IV problem.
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
	f, ordinary, twoStage, twoStageError := p.design.Benchmark()
	return Benchmark{f, ordinary, twoStage, twoStageError}
}

// Review warns of weak instruments, and of a linear fit that has not reached its
// known minimum.
func (p *IV) Review(x []float64) (warnings []string) {
	const weak = 10
	b := p.Benchmark()
	if b.FirstStageF < weak {
		warnings = append(warnings, fmt.Sprintf("the instruments are weak: the linear first stage has F = %.3g, and %d is the usual minimum. "+
			"The estimate is then biased towards ordinary regression's, and very uncertain; look for stronger instruments", b.FirstStageF, weak))
	}
	if model, err := p.Model(x); err == nil && p.linearStage {
		if weights, _, linear := model.Coefficients(); linear && math.Abs(weights[0]-b.TwoStage) > max(b.TwoStageError/4, 1e-3*math.Abs(b.TwoStage)) {
			warnings = append(warnings, fmt.Sprintf("the effect %.4g has not reached its minimum, two-stage least squares, at %.4g; "+
				"raise Config.Budget, or use the squared estimator", weights[0], b.TwoStage))
		}
	}
	return warnings
}
