package losses

import (
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// Divergence holds the settings of [DivergenceDRO].
type Divergence struct {
	// Risk says how far the rows may be reweighted; the default is [KL]. Its
	// settings are in the units of the loss. A typical loss, for their defaults,
	// is the target's variance, or 1 for the logistic loss.
	Risk Risk
	// Loss is squared by default.
	Loss Loss
	// Raw lets a custom network see the features and the target unscaled. It
	// does not change the objective.
	Raw bool
}

// A DivergenceFit is a fit to a table that minimizes a risk of the rows' losses.
type DivergenceFit struct {
	nested
	rows     *regression
	settings Divergence
}

// DivergenceDRO returns regression or classification that withstands a
// reweighting of the rows (Hu et al., section 4.1.1):
//
//	F = risk of loss(net(x), y), over the rows (x, y).
//
// With [KL], [CVaR] and [ChiSquared] these are the three usual kinds of DRO over
// a divergence ball, and with [Mean] it is the ordinary fit. Level l takes 16·2^l
// rows, with replacement, so a step costs the same for a table of any length.
func DivergenceDRO(net models.Network, t *data.Table, s Divergence) (*DivergenceFit, error) {
	r, err := newRegression(t, s.Loss, net.HasBias())
	if err != nil {
		return nil, err
	}
	if s.Risk == nil {
		s.Risk = KL{}
	}
	typical := r.lossUnit()
	if s.Risk = s.Risk.forScale(typical); s.Raw && net.IsCustom() {
		r.unscale()
	}
	p := &DivergenceFit{rows: r, settings: s}
	if err := p.assemble(net); err != nil {
		return nil, err
	}
	p.hints = p.withNetworkHints(mlmc.Hints{Budget: 20_000_000, Step: 2048, StepLimit: 8192, Level: 9, Rate: 0.01, Scale: typical})
	return p, nil
}

func (p *DivergenceFit) assemble(net models.Network) error {
	r, s := p.rows, p.settings
	p.base, p.labels, p.unit = riskBase, 1, r.lossUnit()
	p.drawInner, p.outcome, p.reducer = p.pickRows, p.losses, inUnits{s.Risk, p.unit}
	p.identity = func() string {
		return fmt.Sprint("divergence ", r.table.Fingerprint(), " ", s.Risk, int(s.Loss), s.Raw)
	}
	if err := p.start(net, r.modelSpec("dro")); err != nil {
		return err
	}
	return p.checkOneOutput()
}

// On returns the same objective over other rows with the same features, such as
// held-out ones. It keeps p's scaling, so parameters mean the same in both.
func (p *DivergenceFit) On(t *data.Table) (*DivergenceFit, error) {
	r, err := p.rows.on(t)
	if err != nil {
		return nil, err
	}
	other := &DivergenceFit{rows: r, settings: p.settings}
	other.hints = p.hints
	return other, other.assemble(p.net)
}

func (p *DivergenceFit) pickRows(rows Row, s *mlmc.Stream) {
	width := p.rows.table.Width()
	for i := range rows.Label {
		picked := s.IntN(len(p.rows.targets))
		p.rows.row(cut(rows.Input, width, i, i+1), picked)
		rows.Label[i] = p.rows.targets[picked]
	}
}

func (p *DivergenceFit) losses(outcomes, slopes, outputs []float64, rows Row) {
	for i, prediction := range outputs {
		outcomes[i], slopes[i] = p.settings.Loss.of(prediction, rows.Label[i])
	}
}

// Objective returns F(x) exactly, from one pass over the table.
func (p *DivergenceFit) Objective(x []float64) (float64, bool) {
	value, _, err := p.overAllRows(x)
	return value, err == nil
}

// Lambda returns the λ of a [KL] or [ChiSquared] risk: the given one, or the one
// that its radius calls for at x. That is 0 if the radius lets all weight go to
// the worst row. Other risks have none.
func (p *DivergenceFit) Lambda(x []float64) (float64, bool) {
	_, used, err := p.overAllRows(x)
	if r, ok := used.(priced); ok && err == nil {
		return r.price(), true
	}
	return 0, false
}

// overAllRows returns the risk of the whole table, and the reducer that found it.
func (p *DivergenceFit) overAllRows(x []float64) (float64, reducer, error) {
	model, err := p.Model(x)
	if err != nil {
		return 0, nil, err
	}
	r := p.rows
	losses, err := model.PredictTable(r.table)
	if err != nil {
		return 0, nil, err
	}
	for i, prediction := range losses {
		loss, _ := p.settings.Loss.of((prediction-r.targetMean)/r.targetScale, r.targets[i])
		losses[i] = p.unit * loss
	}
	at, err := p.settings.Risk.start(1, 0)
	if err != nil || !kernel.AllFinite(losses) {
		return math.Inf(1), nil, err
	}
	value, err := at.reduce(set{outcomes: losses, cotangents: make([]float64, len(losses))}, 1)
	return value, at, err
}

// inUnits applies a risk whose settings are in the data's units to scaled losses.
type inUnits struct {
	Risk
	unit float64
}

func (f inUnits) start(width, outers int) (reducer, error) {
	r, err := f.Risk.start(width, outers)
	return &rescaled{reducer: r, unit: f.unit}, err
}

type rescaled struct {
	reducer
	unit   float64
	losses []float64 // scratch
}

func (r *rescaled) reduce(s set, weight float64) (float64, error) {
	r.losses = resize(r.losses, len(s.outcomes))
	kernel.Scale(r.losses, r.unit, s.outcomes)
	value, err := r.reducer.reduce(set{r.losses, s.cotangents, s.outer}, weight)
	return value / r.unit, err
}
