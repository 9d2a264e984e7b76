package catalog

import (
	"math"
	"slices"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/losses"
)

// demandFlags choose a queue's demand curve.
type demandFlags struct {
	family                                  string
	market, shift, scale, choke, elasticity float64
}

func (d *demandFlags) define(set *pflag.FlagSet) {
	*d = demandFlags{family: "logistic", market: 10, shift: 0.1, scale: 1, choke: 10, elasticity: 2}
	flags.Choice(set, &d.family, "demand", "how the customers fall off as the price rises", "logistic", "linear", "exponential", "isoelastic")
	flags.Number(set, &d.market, "market", flags.Positive, "the size of the market, in customers in a unit of time")
	flags.Number(set, &d.shift, "demand-shift", flags.Any, "logistic: the price at which half of the market comes")
	flags.Number(set, &d.scale, "demand-scale", flags.Positive, "logistic, exponential and isoelastic: the unit of the price in the curve")
	flags.Number(set, &d.choke, "choke-price", flags.Positive, "linear: the price from which nobody comes")
	flags.Number(set, &d.elasticity, "elasticity", flags.Positive, "isoelastic: the percent of customers lost for each percent of price, above 1")
}

// apply gives the settings of a queue the chosen curve.
func (d demandFlags) apply(set *pflag.FlagSet, s *losses.Queueing) error {
	family := map[string]struct {
		rate  losses.DemandFunc
		takes []string
	}{
		"logistic":    {func(p float64) float64 { return d.market / (1 + math.Exp((p-d.shift)/d.scale)) }, []string{"demand-shift", "demand-scale"}},
		"linear":      {func(p float64) float64 { return d.market * (1 - p/d.choke) }, []string{"choke-price"}},
		"exponential": {func(p float64) float64 { return d.market * math.Exp(-p/d.scale) }, []string{"demand-scale"}},
		"isoelastic":  {func(p float64) float64 { return d.market * math.Pow(max(p, 0)/d.scale, -d.elasticity) }, []string{"demand-scale", "elasticity"}},
	}[d.family]
	for _, name := range []string{"demand-shift", "demand-scale", "choke-price", "elasticity"} {
		if set.Changed(name) && !slices.Contains(family.takes, name) {
			return flags.Usage("the %s demand has no --%s; leave that out, or choose another --demand", d.family, name)
		}
	}
	switch {
	case d.elasticity <= 1:
		return flags.Usage("with an --elasticity of %v a higher price always earns more, so none is best; give one above 1", d.elasticity)
	case d.family == "logistic" && d.scale == 1: // the library's own curve
		s.Market, s.DemandShift = d.market, d.shift
	default:
		s.Demand = family.rate
	}
	return nil
}
