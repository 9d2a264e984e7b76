package losses

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/instruments"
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
//
// On a table of a few thousand rows such a network learns the rows by heart, which brings the
// confounding back. Fit it to other rows than NewIV gets, or use package iv, which cross-fits it.
func MixtureStage(net models.Network, t *data.Table, s Instrumental) (Problem, error) {
	if net.Origin() != nil {
		return nil, errors.New("a first stage cannot start from a trained model; give it a network without Network.From")
	}
	d, err := instruments.NewDesign(t, s.columns(), nil)
	if err != nil {
		return nil, err
	}
	if len(d.Treatments) > 1 {
		return nil, errors.New("MixtureStage takes one treatment that is a number or has two categories; for others, use package iv")
	}
	e, treatment := len(d.C)+len(d.Z), d.Treatments[0]
	values := instruments.ByRow(t.Len(), slices.Concat(d.C, d.Z, d.X))
	p, n := &core{}, nested{base: 1, labels: 1, unit: 1, rates: Mean{}.rates(), reducer: Mean{}.start, oneLevel: true}
	n.Inner = func(rows *engine.Rows, s *mlmc.Stream) {
		for i := range rows.Label {
			row := buffer.Row(values, e+1, d.Pick(s))
			copy(rows.Input[i*e:], row[:e])
			rows.Label[i] = row[e]
		}
	}
	n.score = func(t *engine.Tile) error {
		width := p.program.Outputs()
		for i := range t.Labels {
			t.Scores[i] = instruments.OneMixture.Loss(buffer.Row(t.Slopes, width, i), buffer.Row(t.Outputs, width, i), t.Labels[i:], 0, width/3)
		}
		return nil
	}
	p.identity = func() string { return fmt.Sprint("mixture ", t.Fingerprint(), treatment, d.Instruments, d.Controls) }
	spec, err := d.SpecOf(instruments.MixtureTask, slices.Concat(s.Controls, s.Instruments), slices.Concat(d.Controls, d.Instruments))
	if err != nil {
		return nil, err
	}
	spec.Settings = map[string]float64{"treatment_mean": d.Mean[treatment], "treatment_scale": d.Scale[treatment]}
	if err := p.compile(net, spec); err != nil {
		return nil, err
	}
	if outputs := p.program.Outputs(); outputs%3 != 0 {
		return nil, fmt.Errorf("the first stage's network has %d outputs; it needs three for each component", outputs)
	}
	// More passes would let the network learn still more of the rows by heart.
	budget := min(max(100*int64(t.Len()), 20_000), 5_000_000)
	p.hints = p.withNetworkHints(mlmc.Hints{Budget: budget, Rate: 0.003})
	return p, p.nest(n)
}
