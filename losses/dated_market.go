package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/trading"
)

// A Market is the law of the prices in a [DatedHedge]: a [GBM], [Heston], [Basket], [SDE],
// [VectorSDE], [History] or [CalibratedMarket]. Its coefficients are fractions for one unit of time, usually a year.
type Market interface {
	simulation(c trading.Calendar, spot float64) (*trading.Market, error)
}

func (g GBM) simulation(c trading.Calendar, spot float64) (*trading.Market, error) {
	return Basket{Mu: []float64{g.Mu}, Sigma: []float64{g.Sigma}}.simulation(c, spot)
}

// A Basket is several geometric Brownian motions, dSᵢ = Muᵢ·Sᵢ·dt + Sigmaᵢ·Sᵢ·dWᵢ. Its steps are exact.
type Basket struct {
	Sigma []float64
	// Spots default to the hedge's Spot, and Mu to its Rate.
	Spots, Mu []float64
	// Correlation is that of the Brownian motions. By default they are independent.
	Correlation mat.Symmetric
}

func (b Basket) simulation(c trading.Calendar, spot float64) (*trading.Market, error) {
	n := len(b.Sigma)
	spots, mu := eachOr(b.Spots, n, spot), eachOr(b.Mu, n, c.Rate)
	if n == 0 || len(spots) != n || len(mu) != n || b.Correlation != nil && b.Correlation.SymmetricDim() != n {
		return nil, errors.New("a Basket needs a Sigma for each asset, and as many Spots, Mu and rows of Correlation if those are given")
	}
	correlation := mat.NewSymDense(n, nil)
	for i := range n {
		if err := cmp.Or(checkPositive(setting{"the volatility sigma", b.Sigma[i]}), checkGrowth(mu[i], b.Sigma[i], c.Maturity)); err != nil {
			return nil, err
		}
		correlation.SetSym(i, i, 1)
		for j := 0; j <= i && b.Correlation != nil; j++ {
			correlation.SetSym(i, j, b.Correlation.At(i, j))
		}
		if math.Abs(correlation.At(i, i)-1) > 1e-9 {
			return nil, fmt.Errorf("the correlation of asset %d with itself is %v; it must be 1, so give correlations and not covariances", i+1, correlation.At(i, i))
		}
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(correlation) {
		return nil, errors.New("no prices can have these correlations; each must lie strictly between -1 and 1, and their matrix must be positive definite")
	}
	var factor mat.TriDense
	cholesky.LTo(&factor)
	return trading.Lognormal(c, spots, mu, slices.Clone(b.Sigma), &factor), nil
}

// eachOr returns a copy of some values, or if there are none, n times another.
func eachOr(values []float64, n int, otherwise float64) []float64 {
	if len(values) == 0 {
		return slices.Repeat([]float64{otherwise}, n)
	}
	return slices.Clone(values)
}

// checkGrowth refuses a drift and a volatility that were surely meant as percentages.
func checkGrowth(mu, sigma, maturity float64) error {
	if sigma*sigma*maturity <= 50 && math.Abs(mu)*maturity <= 20 {
		return nil
	}
	return fmt.Errorf("with the drift %v and the volatility %v, prices would change by more than e^20 until maturity; "+
		"both are fractions, so 20%% is written 0.2", mu, sigma)
}

// Heston is a price whose variance v is random too (Heston 1993):
//
//	dS = Mu·S·dt + √v·S·dW,   dv = Kappa·(Theta − v)·dt + Xi·√v·dB,   dW·dB = Rho·dt.
//
// The variance starts at V0. A strategy sees it, but cannot trade it. The simulation is Andersen's
// (2008), which stays sound when 2·Kappa·Theta < Xi² lets the variance touch 0.
type Heston struct{ Mu, V0, Theta, Kappa, Xi, Rho float64 }

func (h Heston) simulation(c trading.Calendar, spot float64) (*trading.Market, error) {
	err := checkPositive(setting{"Heston's v0", h.V0}, setting{"Heston's theta", h.Theta}, setting{"Heston's kappa", h.Kappa}, setting{"Heston's xi", h.Xi})
	switch {
	case err != nil:
		return nil, err
	case !(math.Abs(h.Rho) <= 1):
		return nil, fmt.Errorf("the correlation rho is %v; it must be from -1 to 1", h.Rho)
	case max(h.V0, h.Theta) >= 4:
		return nil, fmt.Errorf("a variance of %v is a volatility of %.0f%%; v0 and theta are squared fractions, so 20%% is written 0.04", max(h.V0, h.Theta), 100*math.Sqrt(max(h.V0, h.Theta)))
	case max(h.Kappa, h.Xi, 12)*c.Maturity > 2500:
		return nil, errors.New("this Heston market would need over 10,000 steps on a path; give the maturity in years, and kappa and xi for a year")
	}
	return trading.Heston(h).Market(c, spot), checkGrowth(h.Mu, math.Sqrt(max(h.V0, h.Theta)), c.Maturity)
}

// A VectorSDE is a market of your own in any dimension, dX = Drift(t, X)·dt + Diffusion(t, X)·dW.
// The first coordinates of X are prices. The others are factors, which a strategy sees but cannot trade.
type VectorSDE struct {
	Start []float64 // X at time 0, in the place of the hedge's Spot
	// Assets is the number of prices, 1 by default. Noises is the length of W, by default that of X.
	Assets, Noises int
	// Drift and Diffusion write to dst, which arrives zeroed. The diffusion has a row for each
	// coordinate and a column for each noise. Both may be called from several goroutines at once.
	Drift, Diffusion func(dst []float64, t float64, x []float64)
	// Steps is the number of Euler's steps between two dates. The default gives a path at least 200.
	Steps int
}

func (p VectorSDE) simulation(c trading.Calendar, _ float64) (*trading.Market, error) {
	assets, noises, steps := cmp.Or(p.Assets, 1), cmp.Or(p.Noises, len(p.Start)), cmp.Or(p.Steps, (199+c.Dates)/c.Dates)
	switch {
	case p.Drift == nil || p.Diffusion == nil:
		return nil, errors.New("an SDE needs both a Drift and a Diffusion")
	case assets < 1 || assets > len(p.Start) || !kernel.AllFinite(p.Start):
		return nil, fmt.Errorf("an SDE of %d assets starts at %v; Start needs a finite value for each asset, and then for each factor", assets, p.Start)
	case noises < 1 || steps < 1:
		return nil, fmt.Errorf("an SDE has %d noises and %d steps; each must be positive, or 0 for the default", noises, steps)
	}
	return trading.Euler(c, slices.Clone(p.Start), assets, noises, steps, p.Drift, p.Diffusion), nil
}

func (p SDE) simulation(c trading.Calendar, spot float64) (*trading.Market, error) {
	if _, err := p.coefficients(); err != nil {
		return nil, err
	}
	return VectorSDE{
		Start:     []float64{spot},
		Drift:     func(dst []float64, t float64, x []float64) { dst[0] = p.Drift(t, x[0]) },
		Diffusion: func(dst []float64, t float64, x []float64) { dst[0] = p.Diffusion(t, x[0]) },
	}.simulation(c, spot)
}
