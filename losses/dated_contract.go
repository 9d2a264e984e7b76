package losses

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/nestgrad/nestgrad/losses/internal/trading"
)

// A Contract is what the seller of a [DatedHedge] pays at maturity: a [Call], [Put], [Claim],
// [Digital], [Asian], [Lookback], [DownAndOut], [Exchange] or [PathClaim]. Unless it says otherwise,
// it is on the market's first asset, and looks at its price S at the end of each period but not at time 0.
type Contract interface {
	terms(m *trading.Market) (trading.Contract, error)
}

// A Digital pays 1 if S ends above Strike.
type Digital struct{ Strike float64 }

// An Asian pays max(A − Strike, 0), where A is the arithmetic mean of S.
type Asian struct{ Strike float64 }

// A Lookback pays max(M − Strike, 0), where M is the highest S.
type Lookback struct{ Strike float64 }

// A DownAndOut is a [Call] that pays nothing if S was ever at or below Barrier.
type DownAndOut struct{ Strike, Barrier float64 }

// An Exchange pays max(S₁ − S₂, 0) on the last prices of the first two assets.
type Exchange struct{}

// A PathClaim is a payoff of your own. A strategy sees the state of the market, and the mean, the
// maximum and the minimum of the first price so far. It cannot hedge what depends on more of the past.
type PathClaim struct {
	// Pays gives the payoff of a path. It may be called from several goroutines at once.
	Pays func(p Path) float64
	// Strike is the price around which the payoff bends. The default is the spot.
	Strike float64
}

// A Path holds the states of a market or of a [NeuralSDE], at time 0 and at each date. One that is
// passed to a function is valid only during that call.
type Path struct {
	states []float64
	width  int
}

// Dates returns the number of periods, which is also the number of the date of maturity.
func (p Path) Dates() int { return len(p.states)/p.width - 1 }

// At returns a coordinate of the state at a date from 0 to p.Dates(). The assets' prices come first, from 0.
func (p Path) At(date, coordinate int) float64 { return p.states[date*p.width:][:p.width][coordinate] }

func struck(kind trading.Kind, strike float64) (trading.Contract, error) {
	return trading.Contract{Terms: trading.Terms{Kind: kind, Strike: strike}}, checkPositive(setting{"the strike", strike})
}

func (c Call) terms(*trading.Market) (trading.Contract, error) { return struck(trading.Call, c.Strike) }
func (c Put) terms(*trading.Market) (trading.Contract, error)  { return struck(trading.Put, c.Strike) }
func (c Digital) terms(*trading.Market) (trading.Contract, error) {
	return struck(trading.Digital, c.Strike)
}
func (c Asian) terms(*trading.Market) (trading.Contract, error) {
	return struck(trading.Asian, c.Strike)
}

func (c Lookback) terms(*trading.Market) (trading.Contract, error) {
	return struck(trading.Lookback, c.Strike)
}

func (c DownAndOut) terms(m *trading.Market) (trading.Contract, error) {
	if !(c.Barrier > 0 && c.Barrier < m.Start[0]) {
		return trading.Contract{}, fmt.Errorf("the barrier is %v; it must be a price between 0 and the spot, %v", c.Barrier, m.Start[0])
	}
	contract, err := struck(trading.DownAndOut, c.Strike)
	contract.Barrier = c.Barrier
	return contract, err
}

func (Exchange) terms(m *trading.Market) (trading.Contract, error) {
	if m.Assets < 2 {
		return trading.Contract{}, errors.New("an exchange option needs a market of two assets, and this has one")
	}
	return struck(trading.Exchange, m.Start[1])
}

func (c PathClaim) terms(m *trading.Market) (trading.Contract, error) {
	if c.Pays == nil {
		return trading.Contract{}, errors.New("a claim needs a function in Pays")
	}
	contract, err := struck(trading.Custom, cmp.Or(c.Strike, m.Start[0]))
	contract.Custom = func(states []float64) float64 { return c.Pays(Path{states, len(m.Start)}) }
	return contract, err
}

// The bounds of a Claim are hints for the continuous hedge. A dated one has limits of its own.
func (c Claim) terms(m *trading.Market) (trading.Contract, error) {
	if _, err := c.claim(); err != nil {
		return trading.Contract{}, err
	}
	return PathClaim{func(p Path) float64 { return c.Pays(p.At(p.Dates(), 0)) }, c.Strike}.terms(m)
}
