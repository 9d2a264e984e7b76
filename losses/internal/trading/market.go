// Package trading hedges a contract at fixed dates: it simulates markets, turns a network's
// outputs into holdings, and finds the loss of a path with its gradient.
// What a key gives here is part of the checkpoint format.
package trading

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nestgrad/nestgrad/mlmc"
)

// A Calendar has Dates equal periods. There is a trade at the start of each, and the contract
// looks at the prices at the end of each.
type Calendar struct {
	Dates          int
	Maturity, Rate float64
}

// Period returns the time between two dates.
func (c Calendar) Period() float64 { return c.Maturity / float64(c.Dates) }

// A Market makes paths. A path has a state for time 0 and for the end of each period, and a state
// has the prices of the assets, followed by factors that can be seen but not traded.
type Market struct {
	Assets int
	Start  []float64
	// Extend fills in a path whose first state is there.
	Extend func(path []float64, s *mlmc.Stream)
	// Fill takes the place of Extend in a market that makes many paths at once. It fills in all their states.
	Fill func(paths []float64, s *mlmc.Stream)
	// Yield is that of the first asset's dividends, which are paid continuously to whoever holds it.
	Yield float64
	// Drifts says that some asset is expected to earn another return than the rate of interest.
	Drifts bool
	// Sigma has the assets' volatilities, or is nil if they must be estimated.
	Sigma []float64
	// Reversion is set if the first factor is the variance of the first asset.
	Reversion Reversion
}

// A Reversion says that a variance is drawn to Theta at the rate Kappa.
type Reversion struct{ Kappa, Theta float64 }

// Simulate fills some paths of a calendar.
func (m *Market) Simulate(paths []float64, c Calendar, s *mlmc.Stream) {
	if m.Fill != nil {
		m.Fill(paths, s)
		return
	}
	for path := range slices.Chunk(paths, (c.Dates+1)*len(m.Start)) {
		copy(path, m.Start)
		m.Extend(path, s)
	}
}

// Lognormal returns geometric Brownian motions, whose steps are exact. The factor is the lower
// Cholesky factor of their correlations.
func Lognormal(c Calendar, spots, mu, sigma []float64, factor mat.Matrix) *Market {
	n, dt := len(spots), c.Period()
	drift, loadings := make([]float64, n), make([]float64, n*n)
	for i := range n {
		drift[i] = (mu[i] - sigma[i]*sigma[i]/2) * dt
		for j := range i + 1 {
			loadings[i*n+j] = sigma[i] * math.Sqrt(dt) * factor.At(i, j)
		}
	}
	extend := func(path []float64, s *mlmc.Stream) {
		s.Normals(path[n:])
		for at := n; at < len(path); at += n {
			for i := n - 1; i >= 0; i-- { // from the last asset down, so that each still finds the normals it needs
				growth := drift[i]
				for j, loading := range loadings[i*n:][:i+1] {
					growth += loading * path[at+j]
				}
				path[at+i] = path[at-n+i] * math.Exp(growth)
			}
		}
	}
	drifts := slices.ContainsFunc(mu, func(mu float64) bool { return mu != c.Rate })
	return &Market{Assets: n, Start: spots, Extend: extend, Drifts: drifts, Sigma: sigma}
}

// A Field writes the drift or the diffusion of a state at some time.
type Field func(dst []float64, t float64, x []float64)

// Euler returns the market dX = drift·dt + diffusion·dW, with so many of Euler's steps in a period.
// The diffusion has a row for each coordinate, and a column for each noise.
func Euler(c Calendar, start []float64, assets, noises, steps int, drift, diffusion Field) *Market {
	n, dt := len(start), c.Period()/float64(steps)
	extend := func(path []float64, s *mlmc.Stream) {
		scratch := make([]float64, n+n*noises+noises)
		a, b, dw := scratch[:n], scratch[n:][:n*noises], scratch[n+n*noises:]
		for step := range c.Dates * steps {
			x := path[(1+step/steps)*n:][:n]
			if step%steps == 0 {
				copy(x, path[step/steps*n:])
			}
			clear(scratch)
			drift(a, float64(step)*dt, x)
			diffusion(b, float64(step)*dt, x)
			s.Normals(dw)
			for i := range x {
				x[i] += a[i] * dt
				for j, z := range dw {
					x[i] += b[i*noises+j] * z * math.Sqrt(dt)
				}
			}
		}
	}
	m := &Market{Assets: assets, Start: start, Extend: extend}
	// The drift is a function, so it is looked at along one path.
	path, a, stream := make([]float64, (c.Dates+1)*n), make([]float64, n), mlmc.Key(0).Stream()
	m.Simulate(path, c, &stream)
	for date := range c.Dates {
		x := path[date*n:][:n]
		clear(a)
		drift(a, float64(date)*c.Period(), x)
		for i := range assets {
			m.Drifts = m.Drifts || math.Abs(a[i]-c.Rate*x[i])*c.Maturity > 1e-9*math.Abs(x[i])
		}
	}
	return m
}
