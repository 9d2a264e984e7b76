package losses

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/instruments"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// Instrumental holds the settings of [NewIV]. Its columns are features of the
// table, whose target is the outcome.
type Instrumental struct {
	// Treatment is the column whose effect is wanted. Treatments names several, which follow it.
	Treatment  string
	Treatments []string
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

func (s Instrumental) columns() instruments.Columns {
	c := instruments.Columns{Treatments: s.Treatments, Instruments: s.Instruments, Controls: s.Controls}
	if s.Treatment != "" {
		c.Treatments = slices.Concat([]string{s.Treatment}, s.Treatments)
	}
	return c
}

// IV is the objective of instrumental-variable regression (Goda and Kitade, example 1). It fits
// the outcome y to the treatments X and the controls c, by way of the instruments z:
//
//	F = mean over the rows of (y − E[net(X, c) | z, c])².
//
// Level l takes 2^l treatments from the first stage. With both stages linear, the
// minimum is two-stage least squares. The model's inputs are the treatments and
// then the controls; [Effects] gives its treatment effects.
//
// Nothing here keeps a network from overfitting. To estimate an effect from your own data, use
// package [github.com/nestgrad/nestgrad/losses/iv], which does, and which gives standard errors.
type IV struct {
	core
	design      *instruments.Design
	stage       instruments.FirstStage
	linearStage bool
	whitener    *instruments.Whitener // for a linear network; else nil
	controls    []float64             // of one row after another, if there is no whitener
}

// NewIV returns IV regression on a table.
func NewIV(net models.Network, t *data.Table, s Instrumental) (*IV, error) {
	if !net.HasBias() {
		return nil, errors.New("IV regression needs an intercept; use a network with biases")
	}
	d, err := instruments.NewDesign(t, s.columns(), net.Origin())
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
	} else {
		p.controls = instruments.ByRow(t.Len(), d.C)
	}
	p.identity = func() string {
		treatments := strings.Trim(fmt.Sprint(d.Treatments), "[]")
		return fmt.Sprintf("iv %s%s %v %v%s%d", d.Source.Fingerprint(), treatments, d.Instruments, d.Controls, stage, s.Correction)
	}
	if err := p.compile(net, d.Spec); err != nil {
		return nil, err
	}
	n := nested{base: 1, unit: d.LossUnit(), scaling: p.keepScaling(), rates: SquaredError{}.rates(), reducer: SquaredError{s.Correction}.start}
	n.Outers, n.Outer, n.Inner = 2+len(d.X)+len(d.C), p.pickRow, p.treat
	p.hints = p.withNetworkHints(p.suggest())
	return p, cmp.Or(p.nest(n), p.checkOutputs(1))
}

func (p *IV) suggest() mlmc.Hints {
	d := p.design
	h := mlmc.Hints{Budget: 10_000_000, Step: 512, Rate: 0.003, Scale: d.LossUnit()}
	if p.whitener != nil {
		// Sampling should add a twenty-fifth of the coefficient's standard error.
		// The weaker the instruments, the more of a sampled treatment is noise.
		var noise float64
		for j := range d.X {
			q := d.Linear.WeightsOf(j)
			noise += d.Rows.Dot(q, q)
		}
		samples := 25 * 25 * 1.5 * float64(len(d.Targets)) * (2 + noise)
		// The problem is whitened, so few steps suffice, and the last ones then
		// average over much of the budget.
		h.Budget, h.Rate = int64(min(max(samples, 2e7), 6e8)), 0.005
		h.Step = h.Budget / 1200
	}
	return h
}

// pickRow draws the outer sample: a row's outcome, its number, the treatments'
// offsets for the whitener, and the controls.
func (p *IV) pickRow(outer []float64, s *mlmc.Stream) {
	d := p.design
	i := d.Pick(s)
	outer[0], outer[1] = d.Targets[i], float64(i)
	if w := p.whitener; w != nil {
		copy(outer[2:], w.Row(i))
	} else {
		copy(outer[2+len(d.X):], buffer.Row(p.controls, len(d.C), i))
	}
}

func (p *IV) treat(rows *engine.Rows, s *mlmc.Stream) {
	i, rest, treatments := int(rows.Outer[1]), rows.Outer[2:], len(p.design.X)
	for input := range slices.Chunk(rows.Input, len(rest)) {
		if p.stage.Draw(input[:treatments], i, s); p.whitener != nil {
			p.whitener.Apply(input[:treatments], rest)
		}
		copy(input[treatments:], rest[treatments:])
	}
}

// Objective returns F(x) if the network is linear.
func (p *IV) Objective(x []float64) (float64, bool) {
	if p.whitener == nil || p.checkParams(x) != nil {
		return 0, false
	}
	d, x := p.design, p.whitener.Restore(x)
	residuals := slices.Clone(d.Targets)
	for i := range residuals {
		for j := range d.X {
			residuals[i] -= x[j] * p.stage.Mean(i, j)
		}
	}
	for j, control := range d.C {
		floats.AddScaled(residuals, -x[len(d.X)+j], control)
	}
	floats.AddConst(-x[len(x)-1], residuals)
	return d.LossUnit() * d.Rows.Dot(residuals, residuals), true
}

// Model returns the outcome as a function of the treatments and the controls.
func (p *IV) Model(params []float64) (*models.Model, error) {
	if p.whitener != nil && p.checkParams(params) == nil {
		params = p.whitener.Restore(params)
	}
	return p.core.Model(params)
}
