package trading

import "math"

// A Kind of contract. Saved models hold these numbers.
type Kind int

// The kinds. All but the last two are on the first asset.
const (
	Call Kind = iota
	Put
	Digital
	Asian
	Lookback
	DownAndOut
	Exchange
	Custom
)

// Terms are what a strategy knows of a contract.
type Terms struct {
	Kind            Kind
	Strike, Barrier float64
}

// A Contract pays something at maturity.
type Contract struct {
	Terms
	// Custom gives the payoff of that kind for a whole path.
	Custom func(path []float64) float64
}

// Record is what the first asset has done at the ends of the periods so far. Before the first
// of them, all three are its price.
type Record struct{ Average, Maximum, Minimum float64 }

// With returns the record after the n-th period, which ended at some price.
func (r Record) With(n int, price float64) Record {
	if n <= 1 {
		return Record{price, price, price}
	}
	return Record{r.Average + (price-r.Average)/float64(n), max(r.Maximum, price), min(r.Minimum, price)}
}

// pays returns the payoff of a path with the given last state and record.
func (c *Contract) pays(path, last []float64, r Record) float64 {
	switch c.Kind {
	case Put:
		return max(c.Strike-last[0], 0)
	case Digital:
		return indicator(last[0] > c.Strike)
	case Asian:
		return max(r.Average-c.Strike, 0)
	case Lookback:
		return max(r.Maximum-c.Strike, 0)
	case DownAndOut:
		return indicator(r.Minimum > c.Barrier) * max(last[0]-c.Strike, 0)
	case Exchange:
		return max(last[0]-last[1], 0)
	case Custom:
		return c.Custom(path)
	}
	return max(last[0]-c.Strike, 0)
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func normalCDF(x float64) float64     { return 0.5 + 0.5*math.Erf(x/math.Sqrt2) }
func normalDensity(x float64) float64 { return math.Exp(-x*x/2) / (math.Sqrt2 * math.SqrtPi) }

// logRatio is ln(a/b) for prices, which a user's market may take to 0 or below.
func logRatio(a, b float64) float64 { return math.Log(max(a/b, 1e-9)) }
