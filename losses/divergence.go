package losses

import (
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/losses/internal/scaled"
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
	core
	rows     *scaled.Table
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
	r, err := s.Loss.scale(t, net.HasBias())
	if err != nil {
		return nil, err
	}
	if s.Risk == nil {
		s.Risk = KL{}
	}
	typical := r.LossUnit()
	if s.Risk = s.Risk.forScale(typical); s.Raw && net.IsCustom() {
		r.Unscale()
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
	n := nested{base: riskBase, labels: 1, score: p.score, rates: s.Risk.rates(), unit: r.LossUnit()}
	n.Inner = p.pickRows
	n.reducer = func(width, outers int) (reducers.Reducer, error) {
		risk, err := s.Risk.start(width, outers)
		return reducers.InUnits(risk, n.unit), err
	}
	p.identity = func() string {
		return fmt.Sprint("divergence ", r.Source.Fingerprint(), " ", s.Risk, int(s.Loss), s.Raw)
	}
	if err := p.nest(net, r.ModelSpec("dro"), n); err != nil {
		return err
	}
	return p.checkOneOutput()
}

// On returns the same objective over other rows with the same features, such as
// held-out ones. It keeps p's scaling, so parameters mean the same in both.
func (p *DivergenceFit) On(t *data.Table) (*DivergenceFit, error) {
	r, err := p.rows.On(t)
	if err != nil {
		return nil, err
	}
	other := &DivergenceFit{rows: r, settings: p.settings}
	other.hints = p.hints
	return other, other.assemble(p.net)
}

func (p *DivergenceFit) pickRows(rows *engine.Rows, s *mlmc.Stream) {
	width := p.rows.Source.Width()
	for i := range rows.Label {
		picked := s.IntN(len(p.rows.Targets))
		p.rows.Row(buffer.Row(rows.Input, width, i), picked)
		rows.Label[i] = p.rows.Targets[picked]
	}
}

func (p *DivergenceFit) score(t *engine.Tile) {
	for i, prediction := range t.Outputs {
		t.Scores[i], t.Slopes[i] = p.settings.Loss.Of(prediction, t.Labels[i])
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
	if r, ok := used.(reducers.Priced); ok && err == nil {
		return r.Price(), true
	}
	return 0, false
}

// overAllRows returns the risk of the whole table, and the reducer that found it.
func (p *DivergenceFit) overAllRows(x []float64) (float64, reducers.Reducer, error) {
	model, err := p.Model(x)
	if err != nil {
		return 0, nil, err
	}
	r := p.rows
	losses, err := model.PredictTable(r.Source)
	if err != nil {
		return 0, nil, err
	}
	for i, prediction := range losses {
		loss, _ := p.settings.Loss.Of((prediction-r.TargetMean)/r.TargetScale, r.Targets[i])
		losses[i] = r.LossUnit() * loss
	}
	at, err := p.settings.Risk.start(1, 0)
	if err != nil || !kernel.AllFinite(losses) {
		return math.Inf(1), nil, err
	}
	value, err := at.Reduce(reducers.Set{Outcomes: losses, Cotangents: make([]float64, len(losses))}, 1)
	return value, at, err
}
