package losses

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses/internal/smile"
	"github.com/nestgrad/nestgrad/losses/internal/trading"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A CalibratedMarket is a trained [Calibration]. It prices options, and is a [Market] to hedge in, with a spot
// and a rate of its own. It is safe for concurrent use.
type CalibratedMarket struct {
	terms  *smile.Terms
	model  smile.Model
	params []float64
}

// NewCalibratedMarket returns the market in a model from a [Calibration].
func NewCalibratedMarket(m *models.Model) (*CalibratedMarket, error) {
	if m == nil || m.Spec().Task != marketTask {
		return nil, errors.New("the model is no market; give one that was fitted to option quotes")
	}
	terms, err := smile.TermsOf(m.Spec().Settings)
	if err != nil {
		return nil, err
	}
	if m.Inputs() != smile.Inputs || m.Outputs() != terms.Outputs() {
		return nil, errors.New("the model's network does not suit its settings")
	}
	program, err := m.Network().Compile(smile.Inputs)
	if err != nil {
		return nil, err
	}
	return &CalibratedMarket{terms, smile.Model{Frame: terms.Frame, Program: program}, m.Params()}, nil
}

// Spot returns the asset's price at time 0.
func (m *CalibratedMarket) Spot() float64 { return m.terms.Spot }

// Horizon returns the last maturity that was fitted. Beyond it the market goes on as it is then.
func (m *CalibratedMarket) Horizon() float64 { return m.terms.Horizon }

// Rate returns the rate of interest until a maturity.
func (m *CalibratedMarket) Rate(maturity float64) float64 {
	rate, _ := m.terms.At(maturity)
	return rate
}

// LocalVolatility returns σ at one time for each of some prices. A stochastic volatility has none.
func (m *CalibratedMarket) LocalVolatility(t float64, spots []float64) ([]float64, error) {
	if m.terms.Stochastic || !(t >= 0) {
		return nil, errors.New("a local volatility needs a market whose volatility is not stochastic, and a time from 0 on")
	}
	rate, dividend := m.terms.At(t)
	states := make([]float64, len(spots))
	for i, spot := range spots {
		if err := checkPositive(setting{"a spot", spot}); err != nil {
			return nil, err
		}
		states[i] = spot / (m.terms.Spot * math.Exp((rate-dividend)*t))
	}
	return m.model.Volatilities(m.params, t, states)
}

func (m *CalibratedMarket) simulation(c trading.Calendar, spot float64) (*trading.Market, error) {
	switch {
	case m == nil || m.terms == nil:
		return nil, errors.New("the market is empty; make one with NewCalibratedMarket")
	case spot != 0 && spot != m.terms.Spot:
		return nil, fmt.Errorf("DatedHedging.Spot is %v, and the market was fitted at the spot %v; leave it out", spot, m.terms.Spot)
	}
	_, dividend := m.terms.At(c.Maturity)
	return m.model.Market(m.params, c, m.terms.Spot, dividend)
}

// Pricing holds the settings of [CalibratedMarket.Price].
type Pricing struct {
	// Error is the standard error to reach, in points of implied volatility, as a root mean square over the options. The
	// steps of time are halved until that changes the prices by less. The default is 0.03.
	Error float64
	// Samples is about the most to spend. The default is 3e8 at the default Error, and grows as that falls.
	Samples int64
	Seed    uint64
	// Workers is the number of goroutines, by default one for each core. It never changes a result.
	Workers int
}

// A Valuation holds the prices of some options.
type Valuation struct {
	Prices []OptionPrice
	// VolRMSE is the root mean square of the prices' VolError, and Worst the index of the largest. If there
	// is none, they are NaN and −1.
	VolRMSE float64
	Worst   int
	// VolStdErr and GridChange are the two errors that [Pricing].Error bounds, as they were reached. Steps
	// is the number of steps of time on the finest paths.
	VolStdErr, GridChange float64
	Steps                 int
	// Warnings say which prices are doubtful.
	Warnings []string
}

// An OptionPrice is the value of one option. All of it is NaN for an option with a missing value, or that has expired.
type OptionPrice struct {
	Price, StdErr float64
	// ImpliedVol is NaN if too few paths reach the strike to tell. QuotedVol is that of the option's quote, or NaN.
	ImpliedVol, QuotedVol float64
	// VolError is ImpliedVol − QuotedVol in points, or NaN for a quote that a [Calibration] would leave out. If
	// too few paths reach the strike, a price of one standard error stands in.
	VolError float64
}

// Price values European options on fresh paths, by multilevel Monte Carlo. Their quotes, if they have any, do not
// enter the prices, but are compared with them.
func (m *CalibratedMarket) Price(ctx context.Context, options []data.Quote, p Pricing) (Valuation, error) {
	const usualError, usualSamples = 0.03, 3e8
	p.Error = cmp.Or(p.Error, usualError)
	effort := smile.Effort{
		Error: p.Error, Samples: cmp.Or(float64(p.Samples), usualSamples*usualError*usualError/(p.Error*p.Error)),
		Key: mlmc.Key(p.Seed).Child(keyOfBacktest), Workers: cmp.Or(p.Workers, runtime.GOMAXPROCS(0)),
	}
	if err := checkPositive(setting{"Pricing.Error", effort.Error}, setting{"Pricing.Samples", effort.Samples}, setting{"Pricing.Workers", float64(effort.Workers)}); err != nil {
		return Valuation{}, err
	}
	var (
		scaled    []scaledQuote
		simulated []smile.Option
		prices    smile.Prices
	)
	for i, q := range options {
		rate, dividend := m.terms.At(q.Maturity)
		option, err := inForwardUnits(q, m.terms.Spot, rate, dividend)
		if err != nil {
			return Valuation{}, fmt.Errorf("row %d %w", i+1, err)
		}
		if scaled = append(scaled, option); option.isAlive() {
			simulated = append(simulated, option.Option)
		}
	}
	if len(simulated) > 0 {
		var err error
		if prices, err = m.model.Price(ctx, m.params, simulated, effort); err != nil {
			return Valuation{}, err
		}
	}
	v := valuationOf(scaled, prices)
	v.Warnings = m.doubts(options, scaled, v, effort.Error)
	return v, nil
}

// isAlive reports whether an option has time left, and no missing value.
func (option scaledQuote) isAlive() bool { return option.Maturity > 0 && !math.IsNaN(option.Strike) }

// valuationOf takes the prices of the quotes that are alive.
func valuationOf(scaled []scaledQuote, prices smile.Prices) Valuation {
	v := Valuation{Worst: -1, VolStdErr: prices.Noise, GridChange: prices.Change, Steps: prices.Steps}
	var next, compared int
	for i, option := range scaled {
		nan := math.NaN()
		p := OptionPrice{Price: option.unit * smile.Intrinsic(option.Strike, option.put), ImpliedVol: nan, QuotedVol: option.Vol, VolError: nan}
		switch {
		case math.IsNaN(option.Strike) || option.Maturity < 0:
			p.Price, p.StdErr = nan, nan
		case option.isAlive():
			p.add(option, prices.Values[next], prices.StdErrs[next])
			next++
		}
		if v.Prices = append(v.Prices, p); math.IsNaN(p.VolError) {
			continue
		}
		v.VolRMSE, compared = v.VolRMSE+p.VolError*p.VolError, compared+1
		if v.Worst < 0 || math.Abs(p.VolError) > math.Abs(v.Prices[v.Worst].VolError) {
			v.Worst = i
		}
	}
	v.VolRMSE = math.Sqrt(v.VolRMSE / float64(compared))
	return v
}

// add completes a price by the value of the option out of the money, in units of the forward price.
func (p *OptionPrice) add(option scaledQuote, value, stdErr float64) {
	p.Price, p.StdErr = p.Price+option.unit*value, option.unit*stdErr
	if value > 2*stdErr && stdErr > 0 {
		p.ImpliedVol = option.Implied(value)
	}
	if option.unfit() == "" {
		p.VolError = 100 * (option.Implied(min(max(value, stdErr, 1e-12), 0.999*min(1, option.Strike))) - option.Vol)
	}
}

// doubts warns of quotes that are missed, of options that the quotes say nothing of, and of errors that were not reached.
func (m *CalibratedMarket) doubts(options []data.Quote, scaled []scaledQuote, v Valuation, wanted float64) (warnings []string) {
	warnings = append(m.misfit(options, v), highRates(scaled)...)
	var outside, unreached []data.Quote
	for i, option := range scaled {
		if option.isAlive() && !m.terms.Covers(option.Option) {
			outside = append(outside, options[i])
		}
		if option.isAlive() && math.IsNaN(v.Prices[i].ImpliedVol) {
			unreached = append(unreached, options[i])
		}
	}
	if len(outside) > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of %d options, such as %s, lie beyond the strikes or the maturities that were fitted, "+
			"so their prices are the network's guess; their standard errors do not cover that", len(outside), len(scaled), describeQuote(outside[0])))
	}
	if len(unreached) > 0 {
		warnings = append(warnings, fmt.Sprintf("the prices of %d of %d options, such as %s, are lost in the noise of the paths, so they have no implied volatility",
			len(unreached), len(scaled), describeQuote(unreached[0])))
	}
	if max(v.VolStdErr, v.GridChange) > 5*wanted {
		warnings = append(warnings, fmt.Sprintf("the prices have a noise of %.2g points of volatility, and the last halving of the steps changed them by %.2g, "+
			"since the market's paths are wild or the options are many; lower Pricing.Error for more paths", v.VolStdErr, v.GridChange))
	}
	return warnings
}

// misfit warns if the market misses some quotes by over a twentieth of its typical volatility. The noise of few
// paths may explain a miss, but only one of up to a fifth.
func (m *CalibratedMarket) misfit(quotes []data.Quote, v Valuation) []string {
	typical := 100 * m.terms.Sigma
	if !(v.VolRMSE > min(typical/20+2*v.VolStdErr, typical/5)) {
		return nil
	}
	return []string{fmt.Sprintf("the market misses its quotes by %.2g points of volatility, and %s by %.2g; look for a wrong quote, spot or dividend, "+
		"or else raise Config.Budget", v.VolRMSE, describeQuote(quotes[v.Worst]), v.Prices[v.Worst].VolError)}
}
