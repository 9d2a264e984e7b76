package smile

import (
	"math"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/sde"
)

// The price follows dS = σ·S·dW. It has no drift, and each term of a step of Euler or Milstein has the mean 0,
// so it is a martingale on every grid and for all parameters. With y an output of the network,
//
//	σ = Sigma·volRatio / (1 + (volRatio − 1)·e^(−y)),
//
// which is about Sigma·e^y, and is bounded.
const volRatio = 8

// ceilingAt returns the price beyond which σ no longer multiplies S itself, but [tapered] S. It lies a standard
// deviation above the highest strikes.
func (f Frame) ceilingAt(t float64) float64 { return math.Exp((max(f.Highest, 2) + 1) / f.unit(t)) }

// tapered returns a price above the ceiling, bent so that it stays below one and a half ceilings, with its derivative.
//
// If σ rises with the price, rare huge paths come to carry the mean of every call. A batch mostly lacks them, so
// training raises σ further, until the market explodes. The taper makes those paths frequent and moderate.
func tapered(price, ceiling float64) (bent, slope float64) {
	excess := math.Tanh(2 * (price/ceiling - 1))
	return ceiling * (1 + excess/2), 1 - excess*excess
}

func (m Model) newField() (sde.Field, error) {
	runner, err := m.Program.NewRunner()
	if m.Stochastic {
		return &stochastic{network: network{Frame: m.Frame, Runner: runner}}, err
	}
	return &local{network: network{Frame: m.Frame, Runner: runner}}, err
}

// A network is the part that both kinds of volatility share.
type network struct {
	Frame
	*autodiff.Runner
	// These belong to the last Evaluate. A scale is the tapered price that σ multiplies, and a share is σ over its bound.
	prices, scales, shares, in, out []float64
	ceiling                         float64
	dIn                             []float64
}

// evaluate runs the network on the clock and on one more value for each path.
func (n *network) evaluate(t float64, seen []float64) error {
	n.in, n.out = buffer.Resize(n.in, Inputs*len(seen)), buffer.Resize(n.out, n.Outputs()*len(seen))
	n.dIn, n.shares = buffer.Resize(n.dIn, len(n.in)), buffer.Resize(n.shares, len(seen))
	clock := n.clock(t)
	n.ceiling = n.ceilingAt(t)
	for p, value := range seen {
		n.in[Inputs*p], n.in[Inputs*p+1] = clock, value
	}
	return n.Forward(n.out, n.in, nil)
}

// diffuse writes σ·S for each path's y.
func (n *network) diffuse(diffusion, prices, y []float64) {
	n.prices, n.scales = prices, append(n.scales[:0], prices...)
	for p, price := range prices {
		if price > n.ceiling {
			n.scales[p], _ = tapered(price, n.ceiling)
		}
	}
	kernel.AddConst(n.shares, -math.Log(volRatio-1), y)
	kernel.Sigmoid(n.shares, n.shares)
	kernel.Mul(diffusion, n.shares, n.scales)
	kernel.Scale(diffusion, volRatio*n.Sigma, diffusion)
}

// pullBackDiffusion writes the cotangents of the prices and of y, given those of σ·S.
func (n *network) pullBackDiffusion(dPrices, dy, cotangents []float64) {
	kernel.Scale(dy, volRatio*n.Sigma, cotangents)
	kernel.Mul(dPrices, dy, n.shares)
	for p, price := range n.prices {
		if price > n.ceiling {
			_, slope := tapered(price, n.ceiling)
			dPrices[p] *= slope
		}
	}
	kernel.Mul(dy, dy, n.scales)
	kernel.SigmoidBackward(dy, dy, n.shares)
}

// A local volatility depends on the time and the price. The network sees ln S in standard deviations,
// and bent so that a crash does not take it far from where it was trained.
type local struct {
	network
	seen, slopes []float64 // what the network saw of each price, and its derivative
}

// unit returns one over a typical standard deviation of ln S at some time.
func (f Frame) unit(t float64) float64 { return 1 / (f.Sigma * math.Sqrt(f.age(t))) }

// bend keeps a value within ±6, and leaves a small one much as it is. It also returns its derivative.
func bend(z float64) (bent, slope float64) {
	shrink := 1 / math.Sqrt(1+z*z*(1.0/36))
	return z * shrink, shrink * shrink * shrink
}

func (l *local) Evaluate(drift, diffusion []float64, t float64, prices []float64) error {
	const lowest = 1e-9 // a coarse step can overshoot 0
	l.seen, l.slopes = buffer.Resize(l.seen, len(prices)), buffer.Resize(l.slopes, len(prices))
	kernel.Fill(l.slopes, lowest)
	kernel.Maximum(l.seen, l.slopes, prices)
	kernel.Log(l.seen, l.seen)
	unit := l.unit(t)
	for p, logarithm := range l.seen {
		seen, slope := bend(unit * logarithm)
		if l.seen[p], l.slopes[p] = seen, 0; prices[p] > lowest {
			l.slopes[p] = unit * slope / prices[p]
		}
	}
	err := l.evaluate(t, l.seen)
	clear(drift)
	l.diffuse(diffusion, prices, l.out)
	return err
}

func (l *local) PullBack(dPrices, _, diffusion []float64) error {
	l.pullBackDiffusion(dPrices, l.out, diffusion)
	err := l.BackwardToInputs(l.dIn, l.out)
	for p, slope := range l.slopes {
		dPrices[p] += slope * l.dIn[Inputs*p+1]
	}
	return err
}

// A stochastic volatility depends on the time and on a factor V, and not on the price, so the whole smile comes
// from the factor's own noise. The network sees V, which starts at 0. With its outputs y₀ to y₃ and τ = Late/4,
// σ is that of V + y₀, and
//
//	dV = (y₁ − V/2)/τ·dt + (y₂·dW + (y₃ + ½)·dB)/√τ.
type stochastic struct {
	network
	y []float64
}

// perTime returns 1/τ and its root.
func (s *stochastic) perTime() (perTau, perRoot float64) { return 4 / s.Late, 2 / math.Sqrt(s.Late) }

func (s *stochastic) Evaluate(drift, diffusion []float64, t float64, x []float64) error {
	n := len(x) / 2
	prices, factors := x[:n], x[n:]
	s.y = buffer.Resize(s.y, n)
	err := s.evaluate(t, factors)
	clear(drift)
	perTau, perRoot := s.perTime()
	for p, v := range factors {
		y := s.out[4*p:][:4]
		s.y[p], diffusion[n+p], diffusion[2*n+p] = v+y[0], y[2]*perRoot, (y[3]+0.5)*perRoot
		if drift != nil {
			drift[n+p] = (y[1] - v/2) * perTau
		}
	}
	s.diffuse(diffusion[:n], prices, s.y)
	return err
}

func (s *stochastic) PullBack(dx, drift, diffusion []float64) error {
	n := len(dx) / 2
	dFactors := dx[n:]
	s.pullBackDiffusion(dx[:n], dFactors, diffusion[:n])
	perTau, perRoot := s.perTime()
	for p := range dFactors {
		dy := s.out[4*p:][:4]
		dy[0], dy[1], dy[2], dy[3] = dFactors[p], 0, diffusion[n+p]*perRoot, diffusion[2*n+p]*perRoot
		if drift != nil {
			dy[1] = drift[n+p] * perTau
			dFactors[p] -= dy[1] / 2
		}
	}
	err := s.BackwardToInputs(s.dIn, s.out)
	for p := range dFactors {
		dFactors[p] += s.dIn[Inputs*p+1]
	}
	return err
}
