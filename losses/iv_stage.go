package losses

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/instruments"
	"github.com/nestgrad/nestgrad/losses/internal/scores"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// MixtureStage returns the problem of fitting a first stage for [NewIV] that can
// be nonlinear, and have any shape of noise: a mixture-density network (Bishop
// 1994). Train it, and put its model into the same settings as FirstStage.
//
// The network maps the controls and instruments to three outputs for each normal
// component, so MLP(32, 32, 15) has five. The loss is the negative
// log-likelihood of the standardized treatment.
func MixtureStage(net models.Network, t *data.Table, s Instrumental) (Problem, error) {
	if net.Origin() != nil {
		return nil, errors.New("a first stage cannot start from a trained model; give it a network without Network.From")
	}
	d, err := instruments.NewDesign(t, s.Treatment, s.Instruments, s.Controls)
	if err != nil {
		return nil, err
	}
	e := d.Exogenous()
	p, n := &core{}, nested{base: 1, labels: 1, unit: 1, rates: Mean{}.rates(), reducer: Mean{}.start, oneLevel: true}
	n.Inner = func(rows *engine.Rows, s *mlmc.Stream) {
		for i := range rows.Label {
			row := d.RowOf(s.IntN(len(d.Targets)))
			copy(rows.Input[i*e:], row[:e])
			rows.Label[i] = row[e]
		}
	}
	n.score = func(t *engine.Tile) error {
		width := p.program.Outputs()
		for i, treatment := range t.Labels {
			t.Scores[i] = scores.Mixture(buffer.Row(t.Slopes, width, i), buffer.Row(t.Outputs, width, i), treatment)
		}
		return nil
	}
	p.identity = func() string { return fmt.Sprint("mixture ", t.Fingerprint(), d.Treatment, d.Instruments, d.Controls) }
	spec, err := d.SpecOf(instruments.MixtureTask, slices.Concat(s.Controls, s.Instruments), slices.Concat(d.Controls, d.Instruments))
	if err != nil {
		return nil, err
	}
	spec.Settings = map[string]float64{"treatment_mean": d.Mean[d.Treatment], "treatment_scale": d.Scale[d.Treatment]}
	if err := p.compile(net, spec); err != nil {
		return nil, err
	}
	if outputs := p.program.Outputs(); outputs%3 != 0 {
		return nil, fmt.Errorf("the first stage's network has %d outputs; it needs three for each component", outputs)
	}
	// More passes would let the network learn the rows by heart, and a first stage
	// that does so brings the confounding back.
	budget := min(max(100*int64(t.Len()), 20_000), 5_000_000)
	p.hints = p.withNetworkHints(mlmc.Hints{Budget: budget, Rate: 0.003})
	return p, p.nest(n)
}
