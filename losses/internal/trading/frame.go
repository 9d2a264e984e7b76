package trading

import "math"

// A Rule is a way from a network's outputs to holdings. Saved models hold these numbers.
type Rule int

// The rules. Only the last shows the network the holdings.
const (
	Direct    Rule = iota + 1 // an output is a holding
	Band                      // two outputs give an interval, and the holding moves to its nearest point
	Recurrent                 // as Direct
)

// A Frame stands between a market and a network, so that the network's task is the same at any
// spot, maturity and volatility. Saved models rely on its formulas.
//
// The network corrects a guide: a rough delta of the contract, as if prices were lognormal.
type Frame struct {
	Calendar
	Terms
	Reversion
	Rule      Rule
	Assets    int
	Low, High float64 // bound every holding

	// These have a value for each coordinate of a state. The network sees ln(price/Centre)/Spread
	// of an asset, and (factor − Centre)/Spread of a factor.
	Centre, Spread []float64
	// Size is a typical holding of each asset.
	Size []float64
	// Sigma is the volatility of the first asset, or for an exchange that of the ratio of the two.
	Sigma float64
}

// A Moment is all that a strategy may know at a date, beside its holdings.
type Moment struct {
	Time  float64
	State []float64
	Record
}

// Inputs returns the number of values that the network sees. Under [Recurrent] the last are the holdings.
func (f *Frame) Inputs() int {
	n := 2 + len(f.Centre) + f.extras()
	if f.Rule == Recurrent {
		n += f.Assets
	}
	return n
}

func (f *Frame) extras() int {
	switch f.Kind {
	case DownAndOut:
		return 1
	case Custom:
		return 3
	}
	return 0
}

// Outputs returns the number of values that the network gives.
func (f *Frame) Outputs() int {
	if f.Rule == Band {
		return 2 * f.Assets
	}
	return f.Assets
}

// A horizon is what all paths share at a date.
type horizon struct {
	left, share, input float64 // the time left, that as a share of the maturity, and as the network sees it
	memory             float64 // the weight of today's variance in the mean variance until maturity
	carry              float64 // the logarithm of the first centre over the discounted strike
	spread             float64 // of the logarithm of the price until maturity, at a constant volatility
}

func (f *Frame) horizonAt(t float64) horizon {
	left := max(f.Maturity-t, f.Period()/2)
	h := horizon{left: left, share: left / f.Maturity, input: 2*math.Sqrt(left/f.Maturity) - 1, spread: f.Sigma * math.Sqrt(left)}
	h.carry = math.Log(f.Centre[0]/f.Strike) + f.Rate*left
	if f.Kappa > 0 {
		h.memory = -math.Expm1(-f.Kappa*left) / (f.Kappa * left)
	}
	return h
}

// spreadAt returns the standard deviation of the logarithm of the price at maturity.
func (f *Frame) spreadAt(h *horizon, state []float64) float64 {
	if f.Kappa == 0 {
		return h.spread
	}
	return math.Sqrt((f.Theta + (state[f.Assets]-f.Theta)*h.memory) * h.left)
}

// moneyness returns Black and Scholes's d₁ at the contract's strike, which for an exchange is the second price.
// The rise is the logarithm of the first price over its centre.
func (f *Frame) moneyness(h *horizon, state []float64, rise, spread float64) float64 {
	if f.Kind == Exchange {
		return logRatio(state[0], max(state[1], 1e-9*f.Centre[1]))/spread + spread/2
	}
	return (rise+h.carry)/spread + spread/2
}

// A guide is a holding of one asset, and how far an output of 1 moves it.
type guide struct{ holding, reach float64 }

// see writes the network's inputs for a moment, but for the holdings, and a guide for each asset.
func (f *Frame) see(inputs []float64, guides []guide, h *horizon, m *Moment) {
	const reach = 0.25 // so that a fresh network starts near the guide
	for j := range guides {
		guides[j] = guide{reach: reach * f.Size[j]}
	}
	rise := logRatio(m.State[0], f.Centre[0])
	for j, x := range m.State {
		switch {
		case j == 0:
			inputs[2] = squash(rise / f.Spread[0])
		case j < f.Assets:
			inputs[2+j] = squash(logRatio(x, f.Centre[j]) / f.Spread[j])
		case j == f.Assets && f.Kappa > 0:
			inputs[2+j] = 2 * (math.Sqrt(max(x, 0))/f.Sigma - 1)
		default:
			inputs[2+j] = squash((x - f.Centre[j]) / f.Spread[j])
		}
	}
	inputs[0], inputs[1] = h.input, squash(f.guide(inputs[2+len(m.State):], guides, h, m, rise))
}

// guide sets what depends on the kind of contract. It returns how far that is in the money, in standard deviations.
func (f *Frame) guide(extras []float64, guides []guide, h *horizon, m *Moment, rise float64) (d float64) {
	price, spread, own := m.State[0], f.spreadAt(h, m.State), &guides[0]
	switch f.Kind {
	case Asian: // the rest of the average is about normal
		rest := h.share * max(price, 1e-9*f.Strike)
		d = ((1-h.share)*m.Average + rest*(1+f.Rate*h.left/2) - f.Strike) / (rest * spread * math.Sqrt(1.0/3))
		own.holding, own.reach = h.share*normalCDF(d), own.reach*2*h.share
		return d
	case Lookback: // by reflection, a new high is twice as likely as an end above the old one
		d = logRatio(price, max(f.Strike, m.Maximum*indicator(m.Time > 0))) / spread
		own.holding = min(1, 2*normalCDF(d))
		return d
	}
	switch d = f.moneyness(h, m.State, rise, spread); f.Kind {
	case Digital:
		perSpread := 1 / (f.Strike * spread)
		own.holding, own.reach = normalDensity(d-spread)*perSpread, 0.05*perSpread
	case DownAndOut:
		alive := indicator(m.Minimum > f.Barrier)
		own.holding, own.reach, extras[0] = alive*normalCDF(d), alive*own.reach, squash(logRatio(price, f.Barrier)/spread)
	case Exchange:
		own.holding, guides[1].holding = normalCDF(d), -normalCDF(d-spread)
	case Custom:
		for i, x := range [...]float64{m.Average, m.Maximum, m.Minimum} {
			extras[i] = squash(logRatio(x, f.Strike) / f.Spread[0])
		}
		for j := range guides { // there is no guide to stay near
			guides[j].reach *= 4
		}
	default:
		own.holding = normalCDF(d) - indicator(f.Kind == Put)
	}
	return d
}

// squash keeps an input within ±6, and leaves a small one much as it is.
func squash(x float64) float64 { return x / (1 + math.Abs(x)/6) }
