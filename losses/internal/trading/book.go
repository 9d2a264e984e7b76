package trading

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A Book is a contract that was sold, and the market in which it is hedged. With S̃ a price
// discounted to time 0 and h the holdings, the seller's loss on a path is
//
//	L = discounted payoff − Σ hₙ·(S̃ₙ₊₁ − S̃ₙ) + Cost·Σ S̃ₙ·|hₙ − hₙ₋₁|.
type Book struct {
	Frame    Frame
	Market   *Market
	Contract Contract
	Cost     float64
	// Unit is a typical loss: the standard deviation of the payoff, or a small part of the price's if that is more.
	Unit float64
	// Worthless says that no path of the pilot paid anything.
	Worthless bool

	reinvested float64 // the shares that one of the first asset becomes in a period, through its dividends
	// These are by date.
	discounts []float64
	horizons  []horizon
}

// NewBook completes a frame, of which the calendar, the rule and the limits are set, by a few thousand paths.
func NewBook(f Frame, m *Market, c Contract, cost float64) (*Book, error) {
	f.Terms, f.Reversion, f.Assets, f.Centre = c.Terms, m.Reversion, m.Assets, slices.Clone(m.Start)
	b := &Book{Frame: f, Market: m, Contract: c, Cost: cost, reinvested: math.Exp(m.Yield * f.Period())}
	for date := range f.Dates + 1 {
		b.discounts = append(b.discounts, math.Exp(-f.Rate*f.Period()*float64(date)))
	}
	ends, payoffs, err := b.pilot()
	if err != nil {
		return nil, err
	}
	b.Worthless = !slices.ContainsFunc(payoffs, func(payoff float64) bool { return payoff != 0 })
	return b, b.measure(ends, payoffs)
}

// pilot returns the payoffs of some paths, and where each coordinate ends. For a price that is the logarithm of its growth.
func (b *Book) pilot() (ends [][]float64, payoffs []float64, _ error) {
	const count = 4096
	m, path, stream := b.Market, make([]float64, b.PathLength()), mlmc.Key(0).Stream()
	ends, payoffs = make([][]float64, len(m.Start)), make([]float64, count)
	for i := range payoffs {
		m.Simulate(path, b.Frame.Calendar, &stream)
		for j, x := range b.state(path, b.Frame.Dates) {
			if j < m.Assets {
				x = logRatio(x, m.Start[j])
			}
			ends[j] = append(ends[j], x)
		}
		if payoffs[i] = b.Payoff(path); !kernel.AllFinite(path) || !kernel.AllFinite(payoffs[i:i+1]) {
			return nil, nil, errors.New("a simulated price or payoff is not finite; check the market's coefficients and the payoff, in which 20% is written 0.2")
		}
	}
	return ends, payoffs, nil
}

func (b *Book) measure(ends [][]float64, payoffs []float64) error {
	f, m := &b.Frame, b.Market
	for j := range ends {
		spread := stat.StdDev(ends[j], nil)
		switch {
		case j < m.Assets && m.Sigma != nil:
			spread = m.Sigma[j] * math.Sqrt(f.Maturity)
		case j < m.Assets && slices.Min(ends[j]) == logRatio(0, 1): // a price reached 0, so only the middle tells of its volatility
			sorted := slices.Sorted(slices.Values(ends[j]))
			spread = max(0.01, stat.Quantile(0.84, stat.Empirical, sorted, nil)-stat.Quantile(0.5, stat.Empirical, sorted, nil))
		case j < m.Assets && !(spread > 1e-9):
			return errors.New("an asset's price does not vary, so it hedges nothing; leave it out")
		case spread < 1e-9*math.Abs(m.Start[j]) || spread == 0:
			spread = max(math.Abs(m.Start[j]), 1)
		}
		f.Spread = append(f.Spread, spread)
	}
	if f.Sigma = f.Spread[0] / math.Sqrt(f.Maturity); f.Kind == Exchange {
		logRatios := floats.SubTo(make([]float64, len(payoffs)), ends[0], ends[1])
		f.Sigma = max(stat.StdDev(logRatios, nil)/math.Sqrt(f.Maturity), 1e-3*f.Sigma)
	}
	move := m.Start[0] * f.Spread[0] // of the price, which is about that of any payoff in money
	switch b.Unit = stat.StdDev(payoffs, nil); {
	case f.Kind == Digital:
		b.Unit, move = max(b.Unit, 0.02), 0.5
	case f.Kind == Custom && b.Unit > 0:
		move = 2 * b.Unit
	default:
		b.Unit = max(b.Unit, 0.02*move)
	}
	for j := range m.Assets {
		f.Size = append(f.Size, move/(m.Start[j]*f.Spread[j]))
	}
	for date := range f.Dates {
		b.horizons = append(b.horizons, f.horizonAt(float64(date)*f.Period()))
	}
	return nil
}

// PathLength returns the number of values in a path.
func (b *Book) PathLength() int { return (b.Frame.Dates + 1) * len(b.Market.Start) }

// state returns a path's state at a date.
func (b *Book) state(path []float64, date int) []float64 {
	width := len(b.Market.Start)
	return path[date*width:][:width]
}

// Payoff returns the contract's payoff on a path, discounted to time 0.
func (b *Book) Payoff(path []float64) float64 {
	var r Record
	for date := 1; date <= b.Frame.Dates && b.Contract.Kind >= Asian; date++ {
		r = r.With(date, b.state(path, date)[0])
	}
	return b.discounts[b.Frame.Dates] * b.Contract.pays(path, b.state(path, b.Frame.Dates), r)
}

// prices returns the discounted price of asset j at a date, and what holding it gains until the next.
func (b *Book) prices(path []float64, date, j int) (now, change float64) {
	width := len(b.Market.Start)
	now = b.discounts[date] * path[date*width+j]
	next := b.discounts[date+1] * path[(date+1)*width+j]
	if j == 0 {
		next *= b.reinvested
	}
	return now, next - now
}

// period returns what a trade in asset j, and holding it until the next date, add to the loss.
func (b *Book) period(path []float64, date, j int, before, after float64) float64 {
	now, change := b.prices(path, date, j)
	return b.Cost*math.Abs(now*(after-before)) - after*change
}
