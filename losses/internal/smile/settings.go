package smile

import (
	"errors"
	"fmt"
	"slices"
)

// Terms are all that a saved market holds beside its network.
type Terms struct {
	Frame
	Curve
	Spot float64
}

// numbers visits the terms' real numbers by the names under which a model stores them.
func (t *Terms) numbers(visit func(name string, value *float64)) {
	for name, value := range map[string]*float64{
		"spot": &t.Spot, "sigma": &t.Sigma, "early": &t.Early, "late": &t.Late, "horizon": &t.Horizon, "lowest": &t.Lowest, "highest": &t.Highest,
	} {
		visit(name, value)
	}
	for name, values := range map[string][]float64{"maturity": t.Maturities, "rate": t.Rates, "dividend": t.Dividends} {
		for i := range values {
			visit(fmt.Sprint(name, "_", i+1), &values[i])
		}
	}
}

// Settings returns the terms as a model stores them.
func (t *Terms) Settings() map[string]float64 {
	s := map[string]float64{"maturities": float64(len(t.Maturities)), "factors": 0}
	if t.Stochastic {
		s["factors"] = 1
	}
	t.numbers(func(name string, value *float64) { s[name] = *value })
	return s
}

// TermsOf returns the terms whose Settings are given.
func TermsOf(s map[string]float64) (*Terms, error) {
	t, n := &Terms{Frame: Frame{Stochastic: s["factors"] == 1}}, int(min(max(s["maturities"], 0), float64(len(s))))
	t.Curve = Curve{make([]float64, n), make([]float64, n), make([]float64, n)}
	t.numbers(func(name string, value *float64) { *value = s[name] })
	if n == 0 || s["factors"] > 1 || !slices.IsSorted(t.Maturities) || min(t.Spot, t.Sigma, t.Early, t.Late, t.Horizon, t.Maturities[0]) <= 0 {
		return nil, errors.New("the model's settings are not those of a market that this release knows")
	}
	return t, nil
}

// Covers reports whether an option lies among those that were fitted, or close to them.
func (t *Terms) Covers(o Option) bool {
	const margin = 0.1
	o.Vol = t.Sigma
	return o.Maturity <= 1.01*t.Horizon && o.Maturity >= t.Maturities[0]/1.01 && o.Distance() >= t.Lowest-margin && o.Distance() <= t.Highest+margin
}
