package losses

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A CSO states a problem of conditional stochastic optimization,
//
//	F(x) = E_ξ f_ξ( E_{η|ξ} g_x(η) ),
//
// where g is a network, ξ the outer sample and η an inner one.
//
// Its functions take all their randomness from the stream that they are given,
// write every value that they are asked for, and may be called from several
// goroutines at once.
type CSO struct {
	// Outers is the length of ξ, and Outer draws it. Both may be left out.
	Outers int
	Outer  func(outer []float64, s *mlmc.Stream)

	// Inner draws η given ξ: it reads r.Outer, and fills r.Input with Inputs
	// values for the network and r.Label with Labels values for Outcome.
	Inputs, Labels int
	Inner          func(r Row, s *mlmc.Stream)

	// Outcome, if set, turns the network's output into the one number that F
	// sees, such as a loss. It writes its derivative to grad, which arrives
	// zeroed. Without it, F sees the whole output.
	Outcome func(grad, output []float64, r Row) float64

	// F is the outer function.
	F Reducer

	// Base is the number of inner samples at level 0. The default is 1.
	Base int
	// Hints are the defaults for training.
	Hints mlmc.Hints
	// Name stands for the functions above in a checkpoint, which is not resumed
	// under another name.
	Name string
}

// A Row is one inner sample, with the outer sample that it belongs to.
type Row struct {
	Outer, Input, Label []float64
}

// Nested returns the problem that c states, with g as its network. A draw at
// level l has Base·2^l inner samples, and its difference is the antithetic one:
// F of all of them, less the mean of F of each half (Goda and Kitade, section 2).
func Nested(g models.Network, c CSO) (Problem, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	p, n := &core{}, nested{base: cmp.Or(c.Base, 1), labels: c.Labels, unit: 1, rates: c.F.rates(), reducer: c.F.start}
	n.Outers, n.Outer, n.Inner = c.Outers, c.Outer, c.sample
	if c.Outcome != nil {
		n.score = c.score
	}
	p.identity = func() string { return fmt.Sprint("nested ", c.Name, c.Outers, c.Inputs, c.Labels, n.base) }
	if err := p.nest(g, models.Spec{Schema: data.Schema{Numbered: c.Inputs}}, n); err != nil {
		return nil, err
	}
	p.hints = p.withNetworkHints(c.Hints)
	return p, nil
}

func (c *CSO) sample(rows *engine.Rows, s *mlmc.Stream) {
	for i := range len(rows.Input) / c.Inputs {
		c.Inner(Row{rows.Outer, buffer.Row(rows.Input, c.Inputs, i), buffer.Row(rows.Label, c.Labels, i)}, s)
	}
}

func (c *CSO) score(t *engine.Tile) {
	clear(t.Slopes)
	width := len(t.Outputs) / len(t.Scores)
	for _, s := range t.Spans {
		for i := s.From; i < s.To; i++ {
			t.Scores[i] = c.Outcome(buffer.Row(t.Slopes, width, i), buffer.Row(t.Outputs, width, i), Row(*t.Rows(s.Draw, i, i+1)))
		}
	}
}

func (c *CSO) check() error {
	const most = 1 << 20
	switch {
	case c.Inner == nil || c.Inputs < 1:
		return errors.New("a CSO needs an Inner sampler, and in Inputs the number of values that it gives the network")
	case c.F == nil:
		return errors.New("a CSO needs an outer function in F, such as OfMean or SquaredError")
	case (c.Outer == nil) != (c.Outers == 0):
		return errors.New("a CSO needs both an Outer sampler and its length in Outers, or neither")
	case min(c.Outers, c.Labels, c.Base) < 0 || max(c.Outers, c.Labels, c.Base) > most:
		return fmt.Errorf("a CSO's Outers, Labels and Base must each be from 0 to %d", most)
	}
	return nil
}
