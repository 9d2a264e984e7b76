package losses

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses/internal/smile"
)

// A scaledQuote is a quote in units of its forward price.
type scaledQuote struct {
	smile.Option
	put, quoted    bool
	rate, dividend float64
	// unit is what a price of 1 in those units is worth today.
	unit float64
}

// inForwardUnits converts a quote. The given rate and dividend hold unless it has its own. The result's Vol is NaN if the
// quote implies none, and all of it is if the quote has a gap.
func inForwardUnits(q data.Quote, spot, rate, dividend float64) (scaledQuote, error) {
	if q.Rate != nil {
		rate = *q.Rate
	}
	if q.Dividend != nil {
		dividend = *q.Dividend
	}
	switch {
	case q.Strike <= 0 || math.IsInf(q.Strike, 1):
		return scaledQuote{}, fmt.Errorf("has the strike %v; a strike must be a positive number", q.Strike)
	case q.Maturity > 60:
		return scaledQuote{}, fmt.Errorf("has the maturity %v; give at most 60 years, and in a file put days in a column of that name", q.Maturity)
	case math.Abs(rate) >= 1 || math.Abs(dividend) >= 1:
		return scaledQuote{}, fmt.Errorf("has the rate %v and the dividend %v; both are fractions, so 5%% is written 0.05", rate, dividend)
	}
	forward := spot * math.Exp((rate-dividend)*q.Maturity)
	option := scaledQuote{
		Option: smile.Option{Maturity: q.Maturity, Strike: q.Strike / forward, Vol: q.ImpliedVol},
		put:    q.Put, quoted: q.ImpliedVol > 0 || q.Price > 0, rate: rate, dividend: dividend, unit: forward * math.Exp(-rate*q.Maturity),
	}
	if option.Vol == 0 && q.Price != 0 {
		option.Vol = option.Implied(q.Price/option.unit - smile.Intrinsic(option.Strike, q.Put))
	}
	if !(option.Vol > 0) || math.IsNaN(option.Strike) {
		option.Vol = math.NaN()
	}
	return option, nil
}

// unfit says why a quote cannot be fitted, or is "".
func (option scaledQuote) unfit() string {
	const mostVol = 5
	switch {
	case math.IsNaN(option.Strike):
		return "a missing value"
	case option.Maturity <= 0:
		return "no time left"
	case !option.quoted:
		return "a quote that is not positive"
	case math.IsNaN(option.Vol):
		return "a price that no volatility gives, and that allows arbitrage; check the spot, the rate and which of them are puts"
	case option.Vol > mostVol:
		return "a volatility above 500%; if it is in percent, write 20% as 0.2"
	case math.Abs(option.Distance()) > smile.Farthest:
		return fmt.Sprintf("a strike over %v standard deviations from the forward price, which hardly any path reaches", smile.Farthest)
	}
	return ""
}

// describeQuote names a quote in a message.
func describeQuote(q data.Quote) string {
	return fmt.Sprintf("the strike %.6g at %.4g days", q.Strike, 365*q.Maturity)
}

// keepQuotes keeps the quotes that can be fitted, and takes note of the others.
func (c *Calibration) keepQuotes(quotes []data.Quote, s Calibrating) (scaled []scaledQuote, _ error) {
	var reasons []string
	rows := map[string][]int{}
	for i, q := range quotes {
		option, err := inForwardUnits(q, s.Spot, s.Rate, s.Dividend)
		if err != nil {
			return nil, fmt.Errorf("quote %d %w", i+1, err)
		}
		if reason := option.unfit(); reason != "" {
			if rows[reason] = append(rows[reason], i+1); len(rows[reason]) == 1 {
				reasons = append(reasons, reason)
			}
			continue
		}
		q.Rate, q.Dividend = &option.rate, &option.dividend
		scaled, c.quotes = append(scaled, option), append(c.quotes, q)
	}
	for _, reason := range reasons {
		notice := fmt.Sprintf("left out %d of %d quotes, of which the first is row %d, for %s", len(rows[reason]), len(quotes), rows[reason][0], reason)
		if 2*len(rows[reason]) > len(quotes) {
			return nil, fmt.Errorf("%d of %d quotes cannot be fitted at Calibrating.Spot %v, for %s", len(rows[reason]), len(quotes), s.Spot, reason)
		}
		c.notices = append(c.notices, notice)
	}
	if len(scaled) == 0 {
		return nil, errors.New("there is no quote that can be fitted; give at least one, with a Strike, a Maturity, and an ImpliedVol or a Price")
	}
	return scaled, nil
}

// dropOutliers leaves out the quotes that are mistakes by the evidence of the others.
func (c *Calibration) dropOutliers(scaled []scaledQuote) []scaledQuote {
	outliers := smile.FindOutliers(optionsOf(scaled))
	if len(outliers) > 0 {
		first := outliers[0]
		c.notices = append(c.notices, fmt.Sprintf("left out %d of %d quotes, of which the first is %s with a volatility of %.3g%%, "+
			"for arbitrage so large that it points to a mistake", len(outliers), len(scaled), describeQuote(c.quotes[first]), 100*scaled[first].Vol))
	}
	for _, i := range slices.Backward(outliers) {
		scaled, c.quotes = slices.Delete(scaled, i, i+1), slices.Delete(c.quotes, i, i+1)
	}
	return scaled
}

// noteDoubts takes note of quotes that allow arbitrage, and of a spot or a rate that is likely wrong.
func (c *Calibration) noteDoubts(scaled []scaledQuote, spot float64) {
	const longMaturity = 5
	options := optionsOf(scaled)
	if found := smile.FindArbitrage(options); len(found) > 0 {
		worst := found[0]
		c.notices = append(c.notices, fmt.Sprintf("%d of %d quotes allow arbitrage, so no market can fit them all exactly; the worst is %s, which %s, by %.2g points of volatility",
			len(found), len(options), describeQuote(c.quotes[worst.Quote]), worst.Fault, worst.Points))
	}
	if !slices.ContainsFunc(options, func(o smile.Option) bool { return math.Abs(o.Distance()) < 1 }) {
		c.notices = append(c.notices, fmt.Sprintf("no strike is near the spot, %v; check that the two are in the same units", spot))
	}
	if first := smile.Maturities(options)[0]; first > longMaturity {
		c.notices = append(c.notices, fmt.Sprintf("the shortest maturity is %.4g years; if days are meant, put them in a column named days", first))
	}
	c.notices = append(c.notices, highRates(scaled)...)
}

// highRates warns of a rate or a dividend that may have been typed in percent.
func highRates(scaled []scaledQuote) []string {
	const high = 0.15
	for _, option := range scaled {
		if max(math.Abs(option.rate), math.Abs(option.dividend)) > high {
			return []string{fmt.Sprintf("the rate is %.3g%% and the dividend %.3g%%; if that is not meant, write 0.5%% as 0.005", 100*option.rate, 100*option.dividend)}
		}
	}
	return nil
}

func optionsOf(scaled []scaledQuote) (options []smile.Option) {
	for _, option := range scaled {
		options = append(options, option.Option)
	}
	return options
}

// termsOf returns what a market keeps of its quotes.
func termsOf(scaled []scaledQuote, frame smile.Frame, spot float64) *smile.Terms {
	t := &smile.Terms{Frame: frame, Spot: spot}
	t.Maturities = smile.Maturities(optionsOf(scaled))
	t.Rates, t.Dividends = make([]float64, len(t.Maturities)), make([]float64, len(t.Maturities))
	counts := make([]float64, len(t.Maturities))
	for _, option := range scaled {
		i, _ := slices.BinarySearch(t.Maturities, option.Maturity)
		counts[i]++
		t.Rates[i] += (option.rate - t.Rates[i]) / counts[i]
		t.Dividends[i] += (option.dividend - t.Dividends[i]) / counts[i]
	}
	return t
}
