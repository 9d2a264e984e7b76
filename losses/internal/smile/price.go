package smile

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/mlmc"
)

// An Effort says how well options are priced.
type Effort struct {
	// Error bounds both the standard error and the change from the last halving of the steps. Each is a root mean
	// square over the options, in points of volatility.
	Error float64
	// Samples is about the most evaluations of the network.
	Samples float64
	Key     mlmc.Key
	Workers int
}

// Prices are those of some options.
type Prices struct {
	Values, StdErrs []float64
	// Steps is the number of steps on the finest path. Noise and Change are what [Effort].Error bounds.
	Steps         int
	Noise, Change float64
}

// Price values options by the multilevel method of Giles (2008), with their true payoffs. It adds paths where they
// lower the error most, and halves the steps until that changes little. It ignores the options' Vol.
func (m Model) Price(ctx context.Context, params []float64, options []Option, e Effort) (Prices, error) {
	options = slices.Clone(options)
	for k := range options {
		options[k].Vol = m.Sigma
	}
	// Two rough passes find each option's control path.
	for pass := range uint64(2) {
		rough, err := m.price(ctx, params, options, Effort{10 * e.Error, e.Samples / 20, e.Key.Child(pass), e.Workers})
		if err != nil {
			return Prices{}, err
		}
		for k, o := range options {
			if vol := o.Implied(rough.Values[k]); rough.Values[k] > 2*rough.StdErrs[k] && vol > 0 {
				options[k].Vol = vol
			}
		}
	}
	return m.price(ctx, params, options, e)
}

// price is Price with the options' Vol as that of their control paths.
func (m Model) price(ctx context.Context, params []float64, options []Option, e Effort) (Prices, error) {
	const firstLevels, mostLevels = 3, 10
	t := &tally{system: m.System(Maturities(options), true), misses: NewMisses(options, 0), params: params, Effort: e}
	for len(t.levels) < firstLevels || len(t.levels) < mostLevels && t.change() > e.Error && t.affordsLevel() {
		if err := t.addLevel(ctx); err != nil {
			return Prices{}, err
		}
		if len(t.levels) >= firstLevels {
			if err := t.fill(ctx); err != nil {
				return Prices{}, err
			}
		}
	}
	p := Prices{Steps: t.system.Grid.Steps(len(t.levels) - 1), Change: t.change()}
	for k, o := range options {
		var mean, variance float64
		for _, l := range t.levels {
			mean, variance = mean+l.mean(k), variance+l.variance(k)/l.paths()
		}
		p.Values, p.StdErrs = append(p.Values, max(0, o.Price()+mean*o.perPoint())), append(p.StdErrs, math.Sqrt(variance)*o.perPoint())
		p.Noise += variance / float64(len(options))
	}
	p.Noise = math.Sqrt(p.Noise)
	if !kernel.AllFinite(p.Values) {
		return p, errors.New("the market's paths overflow, so its training has diverged; train it again with a lower value of the optimizer's Rate")
	}
	return p, nil
}
