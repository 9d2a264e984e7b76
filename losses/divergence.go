package losses

import (
	"fmt"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// Divergence holds the settings of [DivergenceDRO].
type Divergence struct {
	// Risk says how far the rows may be reweighted; the default is [KL]. Its
	// settings are in the units of the loss. A typical loss, for their defaults,
	// is the mean loss of a constant prediction, or 1 for the logistic loss.
	Risk Risk
	// Loss is squared by default. RowLoss takes any row loss in its place.
	Loss    Loss
	RowLoss RowLoss
	// Raw lets a custom network see the features and the target unscaled. It
	// does not change the objective.
	Raw bool
}

// A DivergenceFit is the problem that [Fit] and [DivergenceDRO] return. It minimizes the mean, or a risk, of
// the losses of a table's rows.
type DivergenceFit struct {
	tableFit
	settings Divergence
	ordinary bool // whether it comes from [Fit], and so has no levels
}

// DivergenceDRO returns the problem of a regression or classification that withstands a change in how common
// each kind of row is. It minimizes a [Risk] of the rows' losses in place of their mean, so the rows that
// are predicted worst count most (Hu et al., section 4.1.1):
//
//	F = risk of loss(net(x), y), over the rows (x, y).
//
// With [KL], [CVaR] and [ChiSquared] these are the three usual kinds of DRO over
// a divergence ball. Level l takes 16·2^l rows, with replacement, so a step costs
// the same for a table of any length. For the ordinary fit, [Fit] needs no levels.
func DivergenceDRO(net models.Network, t *data.Table, s Divergence) (*DivergenceFit, error) {
	if s.Risk == nil {
		s.Risk = KL{}
	}
	p := &DivergenceFit{settings: s}
	if err := p.prepare(net, t); err != nil {
		return nil, err
	}
	p.hints = p.suggest(mlmc.Hints{Budget: 20_000_000, Step: 2048, StepLimit: 8192, Level: 9, Rate: 0.01, Unbiased: isLinear(s.Risk)})
	return p, nil
}

func (p *DivergenceFit) prepare(net models.Network, t *data.Table) error {
	s := &p.settings
	loss, err := s.Loss.or(s.RowLoss)
	if err != nil {
		return err
	}
	if err := p.open(net, t, loss, s.Raw); err != nil {
		return err
	}
	p.rows.Deviation = nil // only noise needs them, and a wide table has many
	s.Risk = s.Risk.forScale(p.loss.typical)
	return p.assemble()
}

func (p *DivergenceFit) assemble() error {
	s, kind := p.settings, "divergence"
	n := nested{base: riskBase, labels: 1, rates: s.Risk.rates()}
	n.Inner, n.score = p.pickRows, func(t *engine.Tile) error { return p.score(t, t.Labels) }
	n.reducer = func(width, outers int) (reducers.Reducer, error) {
		risk, err := s.Risk.start(width, outers)
		return reducers.InUnits(risk, p.unit), err
	}
	if p.ordinary {
		n.base, n.reducer, n.oneLevel, kind = 1, s.Risk.start, true, "ordinary"
	}
	p.identity = func() string {
		return fmt.Sprintf("%s %s %v %s %v", kind, p.rows.Source.Fingerprint(), s.Risk, p.loss.Name, s.Raw)
	}
	p.model = p.modelSpec()
	if err := p.keepSparse(&n); err != nil {
		return err
	}
	return p.nestRows(n)
}

// On returns the same objective over other rows, such as held-out ones. Their columns and
// categories are matched to p's. It keeps p's scaling, so parameters mean the same in both.
func (p *DivergenceFit) On(t *data.Table) (*DivergenceFit, error) {
	other := &DivergenceFit{settings: p.settings, ordinary: p.ordinary}
	if err := p.on(&other.tableFit, t); err != nil {
		return nil, err
	}
	return other, other.assemble()
}

func (p *DivergenceFit) pickRows(rows *engine.Rows, s *mlmc.Stream) {
	width := p.rows.Source.Width()
	for i := range rows.Label {
		picked := p.rows.Pick(s)
		p.rows.Row(buffer.Row(rows.Input, width, i), picked)
		rows.Label[i] = p.target(picked)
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
	_, losses, err := p.predict(x)
	if err != nil {
		return 0, nil, err
	}
	return riskOfRows(p.settings.Risk, losses, p.rows.Weights)
}
