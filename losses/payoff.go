package losses

import (
	"cmp"
	"errors"
)

// A Payoff is what an option pays at maturity: a [Call], a [Put] or a [Claim].
type Payoff interface {
	claim() (Claim, error)
	// side is 1 for a call and −1 for a put, whose prices have formulas and bounds, and otherwise 0.
	side() float64
}

// A Call pays max(S − Strike, 0). Its hedge ratio is kept between 0 and 1.
type Call struct{ Strike float64 }

// A Put pays max(Strike − S, 0). Its hedge ratio is kept between −1 and 0.
type Put struct{ Strike float64 }

// A Claim is a payoff of your own.
type Claim struct {
	// Pays gives the payoff for the price at maturity.
	Pays func(s float64) float64
	// Strike is the price around which the payoff bends. The default is the spot.
	Strike float64
	// Low and High bound the hedge ratio, unless both are 0. The least and the
	// greatest slope of the payoff are good bounds, and speed up training.
	Low, High float64
}

func (Call) side() float64  { return 1 }
func (Put) side() float64   { return -1 }
func (Claim) side() float64 { return 0 }

func (c Call) claim() (Claim, error) {
	pays := func(s float64) float64 { return max(s-c.Strike, 0) }
	return Claim{pays, c.Strike, 0, 1}, checkPositive(setting{"the strike", c.Strike})
}

func (p Put) claim() (Claim, error) {
	pays := func(s float64) float64 { return max(p.Strike-s, 0) }
	return Claim{pays, p.Strike, -1, 0}, checkPositive(setting{"the strike", p.Strike})
}

func (c Claim) claim() (Claim, error) {
	switch {
	case c.Pays == nil:
		return c, errors.New("a Claim needs a function in Pays")
	case c.Low != 0 || c.High != 0:
		if err := checkPositive(setting{"the range of the hedge ratio, High − Low,", c.High - c.Low}); err != nil {
			return c, err
		}
	}
	return c, checkPositive(setting{"the strike", cmp.Or(c.Strike, 1)})
}
