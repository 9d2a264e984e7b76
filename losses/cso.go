package losses

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/ram"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A CSO holds the settings of [Nested]. It states a problem of conditional stochastic optimization,
//
//	F(x) = E_ξ f_ξ( E_{η|ξ} g_x(η) ),
//
// where g is a network with the parameters x. Read the formula from the outside in. Outer draws an outer
// sample ξ, such as a patient. Inner draws inner samples η for that ξ, such as noisy readings of the patient.
// The network maps each inner sample to an output, and the outer function F turns those outputs into one loss.
//
// The functions must take all their randomness from the stream that they are given, and write every value
// that they are asked for. They may be called from several goroutines at once.
type CSO struct {
	// Outers is the length of ξ, and Outer draws it. Both may be left out.
	Outers int
	Outer  func(outer []float64, s *mlmc.Stream)

	// Inner draws η given ξ: it reads r.Outer, and fills r.Input with Inputs
	// values for the network and r.Label with Labels values for Outcome.
	Inputs, Labels int
	Inner          func(r Row, s *mlmc.Stream)

	// Proposal replaces Inner where the samples that matter are rare. It draws η from a law q of your
	// choice, and returns the logarithm of the importance weight, ln p(η|ξ) − ln q(η|ξ). The objective
	// stays that of p, whose support q must cover. A [Risk] scales the weights of a draw to a mean of 1.
	Proposal func(r Row, s *mlmc.Stream) (logWeight float64)

	// Outcome, if set, turns the network's output into the one number that F
	// sees, such as a loss. It writes its derivative to grad, which arrives
	// zeroed. Without it, F sees the whole output.
	Outcome func(grad, output []float64, r Row) float64

	// F is the outer function.
	F Reducer

	// Schema names the inputs, so that the model finds them in a file by name. With a
	// Schema, Inputs may be left out.
	Schema data.Schema
	// Scaling stands between these functions and the network, as it then does in the
	// model: Inner writes the data's own units, and Outcome and F see predictions.
	Scaling models.Scaling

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
	// Index is the sample's place in its draw, from 0. By it, a sampler can go through Base cases
	// in turn, and so make the inner expectation an exact sum.
	Index int
}

// Nested returns an objective of your own, which applies a nonlinear function to an expectation of the
// network g's output. You supply the sampling and that function in c, and Nested supplies the levels.
//
// A run's final check compares the derivatives that c.Outcome and an [OfMean] write with finite differences,
// for up to 256 outputs, and warns if they are wrong.
//
// A draw at level l has c.Base·2^l inner samples. A coupled draw is antithetic: it is c.F of all its samples,
// minus the mean of c.F of each half (Goda and Kitade, section 2).
func Nested(g models.Network, c CSO) (Problem, error) {
	spec := c.modelSpec(g.Origin())
	c.Inputs = cmp.Or(c.Inputs, spec.Schema.Width())
	if err := c.check(spec.Schema); err != nil {
		return nil, err
	}
	p := &csoProblem{stated: c}
	if err := p.compile(g, spec); err != nil {
		return nil, err
	}
	// A model checks that the schema, the scaling and the network agree.
	if err := ram.Check(2*ram.Floats(p.spec.Dim), ram.Smaller); err != nil { // the zeros, and the model's copy
		return nil, err
	}
	model, err := models.New(g, make([]float64, p.spec.Dim), spec)
	if err != nil {
		return nil, err
	}
	p.model = model.Spec()
	n, units := nested{base: cmp.Or(c.Base, 1), labels: c.Labels, unit: 1, rates: c.F.rates(), reducer: c.F.start}, ""
	n.Outers, n.Outer, n.Inner = c.Outers, c.Outer, c.sample
	if c.Proposal != nil {
		n.Inner, n.reducer, n.weighted = c.propose, c.weightedReducer, true
	}
	if c.Outcome != nil {
		n.score = c.score
	}
	if isSet(spec.Scaling) {
		n.scaling, units = &p.model.Scaling, fmt.Sprint(spec.Scaling)
	}
	p.identity = func() string { return fmt.Sprint("nested ", c.Name, c.Outers, c.Inputs, c.Labels, n.base, units) }
	if err := p.nest(n); err != nil {
		return nil, err
	}
	p.hints = p.withNetworkHints(c.Hints)
	p.hints.Unbiased = p.hints.Unbiased || isLinear(c.F)
	return p, nil
}

// modelSpec describes the problem's model. One that training starts from keeps its own
// schema and scaling.
func (c *CSO) modelSpec(origin *models.Model) models.Spec {
	spec := models.Spec{Schema: data.Schema{Numbered: c.Inputs}, Scaling: c.Scaling}
	if origin != nil {
		spec.Schema, spec.Scaling = origin.Spec().Schema, origin.Spec().Scaling
	} else if c.Schema.Width() > 0 {
		spec.Schema = c.Schema
	}
	return spec
}

func isSet(s models.Scaling) bool {
	return len(s.InputMean)+len(s.InputScale)+len(s.Outputs) > 0 || s.OutputMean != 0 || s.OutputScale != 0 || s.UnitRows
}

func (c *CSO) row(rows *engine.Rows, i int) Row {
	return Row{rows.Outer, buffer.Row(rows.Input, c.Inputs, i), buffer.Row(rows.Label, c.Labels, i), rows.First + i}
}

func (c *CSO) sample(rows *engine.Rows, s *mlmc.Stream) {
	for i := range len(rows.Input) / c.Inputs {
		c.Inner(c.row(rows, i), s)
	}
}

func (c *CSO) propose(rows *engine.Rows, s *mlmc.Stream) {
	for i := range rows.LogWeight {
		rows.LogWeight[i] = c.Proposal(c.row(rows, i), s)
	}
}

// weightedReducer starts the outer function for samples with importance weights.
func (c *CSO) weightedReducer(width, outers int) (reducers.Reducer, error) {
	r, err := c.F.start(width, outers)
	switch c.F.(type) {
	case LogMeanExp, *LogMeanExp: // it takes them as logarithms, which cannot overflow
		return r, err
	case Risk:
		if !isLinear(c.F) {
			return reducers.WeightedRisk(r), err
		}
	}
	return reducers.WeightedMean(r), err
}

func (c *CSO) score(t *engine.Tile) error {
	clear(t.Slopes)
	width := len(t.Outputs) / len(t.Scores)
	for k := range t.Spans {
		s := &t.Spans[k]
		rows := t.Rows(s, s.From, s.To)
		for i := s.From; i < s.To; i++ {
			t.Scores[i] = c.Outcome(buffer.Row(t.Slopes, width, i), buffer.Row(t.Outputs, width, i), c.row(rows, i-s.From))
		}
	}
	return nil
}

func (c *CSO) check(schema data.Schema) error {
	const most = 1 << 20
	switch {
	case c.Inner == nil && c.Proposal == nil || c.Inputs < 1:
		return errors.New("a CSO needs an Inner sampler, and in Inputs the number of values that it gives the network")
	case c.Inner != nil && c.Proposal != nil:
		return errors.New("a CSO has both an Inner sampler and a Proposal, which replaces it; give only one")
	case c.Inputs != schema.Width():
		return fmt.Errorf("CSO.Inputs is %d, and the model's schema has %d features; leave it out, or make them agree", c.Inputs, schema.Width())
	case c.Schema.Width() > 0 && !slices.Equal(c.Schema.Names(), schema.Names()):
		return errors.New("CSO.Schema has other features than the model that training starts from; put the rows into its order by Table.Like")
	case c.F == nil:
		return errors.New("a CSO needs an outer function in F, such as OfMean or SquaredError")
	case (c.Outer == nil) != (c.Outers == 0):
		return errors.New("a CSO needs both an Outer sampler and its length in Outers, or neither")
	case min(c.Outers, c.Labels, c.Base) < 0 || max(c.Outers, c.Labels, c.Base) > most:
		return fmt.Errorf("a CSO's Outers, Labels and Base must each be from 0 to %d", most)
	}
	return nil
}
