package mlmc

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/archive"
)

// Perturbed estimates a gradient from values alone, which may be noisy and biased
// (Bhavsar and Prashanth, "Non-asymptotic bounds for stochastic optimization with
// biased noisy gradient oracles", section II). Each step picks one direction Δ and
// measures the objective twice, with the same keys:
//
//	Δ·(y(x + ηΔ) − y(x − ηΔ)) / 2η.
//
// A measurement y takes about m samples. It is the mean of plain draws at the
// lowest level whose bias is of the order of 1/√m, as its noise is. The estimate's
// bias is then O(η² + 1/(η√m)).
//
// The oracle is never asked for a gradient. It must accept the perturbed points,
// which are not projected. The variance grows with the number of parameters.
type Perturbed struct {
	Directions Directions
	// Size is η. The default is [Hints].Perturbation.
	Size float64
	// Batch is m, in samples. The default is half of [Hints].Step, or less if the
	// budget would pay for fewer than a thousand steps.
	Batch int64
	// MinLevel and MaxLevel bound the level of a measurement. A MaxLevel of 0
	// means no bound, and −1 means level 0 alone.
	MinLevel, MaxLevel int
	// Vary, if set, gives η and m for each step, counted from 1, in place of Size
	// and Batch. A batch of 0 ends the run as a spent budget does.
	Vary func(step int64) (size float64, batch int64)
}

// Directions is a distribution of Δ. In each, the components are uncorrelated,
// with mean 0 and variance 1.
type Directions int

const (
	// Gaussian components give Gaussian smoothing (Nesterov and Spokoiny 2017).
	Gaussian Directions = iota
	// SPSA has components of ±1 (Spall 1992), and the least variance of all.
	SPSA
	// RDSA has components that are uniform on ±√3 (Prashanth et al. 2017).
	RDSA
	// Spherical is RDSA with Δ uniform on a sphere. Its radius is the root of the number of
	// parameters that are not frozen.
	Spherical
)

// String returns "gaussian", "spsa", "rdsa" or "spherical".
func (d Directions) String() string {
	if d < Gaussian || d > Spherical {
		return fmt.Sprint(int(d))
	}
	return [...]string{"gaussian", "spsa", "rdsa", "spherical"}[d]
}

func (d Directions) draw(direction []float64, key Key) {
	stream := key.Stream()
	for i := range direction {
		switch d {
		case Gaussian, Spherical:
			direction[i] = stream.Normal()
		case SPSA:
			direction[i] = float64(2*stream.IntN(2) - 1)
		case RDSA:
			direction[i] = math.Sqrt(3) * (2*stream.Float64() - 1)
		}
	}
}

// FromValues returns p. It marks p, a pointer to it and a type that embeds it as an
// estimator that needs no gradients.
func (p Perturbed) FromValues() Perturbed { return p }

// Cost returns the samples of a step whose batch is m: two measurements, each a
// whole number of draws.
func (p Perturbed) Cost(o Oracle, batch int64) float64 {
	level, draws := p.measurement(o, batch)
	return 2 * float64(draws) * float64(costOf(o, level, false, searchOf(o)))
}

// measurement returns the level and the number of the draws in a measurement.
func (p Perturbed) measurement(o Oracle, batch int64) (level int, draws int64) {
	spec := o.Spec()
	highest := min(cmp.Or(p.MaxLevel, spec.MaxLevel), spec.MaxLevel)
	wanted := math.Log2(float64(batch)/float64(costOf(o, 0, false, searchOf(o)))) / (2 * cmp.Or(spec.Rates.Bias, 1))
	for level < highest && (level < p.MinLevel || float64(level) < wanted && costOf(o, level+1, false, searchOf(o)) <= batch) {
		level++
	}
	cost := max(1, costOf(o, level, false, searchOf(o)))
	return level, max(1, (batch+cost/2)/cost)
}

func (p Perturbed) start(r *runner) (memory, error) {
	switch {
	case p.Directions < Gaussian || p.Directions > Spherical:
		return nil, fmt.Errorf("the directions are %v; choose Gaussian, SPSA, RDSA or Spherical", p.Directions)
	case !nonNegative(p.Size) || p.Batch < 0:
		return nil, fmt.Errorf("the perturbation's size is %v and its batch %d; each must be positive, or 0 for the default", p.Size, p.Batch)
	}
	top := cmp.Or(p.MaxLevel, r.spec.MaxLevel)
	if top == -1 {
		top = 0
	}
	if _, err := newPlan(r, "", p.MinLevel, top); err != nil {
		return nil, err
	}
	if err := r.checkRoom(2, 0); err != nil {
		return nil, err
	}
	if p.Vary == nil {
		size, batch := cmp.Or(p.Size, r.hints.Perturbation), cmp.Or(p.Batch, max(1, int64(r.stepSamples()/2)))
		p.Vary = func(int64) (float64, int64) { return size, batch }
	}
	m := &perturbed{Perturbed: p, r: r, direction: make([]float64, r.spec.Dim), point: make([]float64, r.spec.Dim)}
	_, batch := p.Vary(1)
	m.lowest, _ = p.measurement(r.oracle, batch)
	m.highest = m.lowest
	return m, nil
}

// perturbed is Perturbed at work.
type perturbed struct {
	Perturbed
	r                *runner
	lowest, highest  int // the levels drawn so far
	direction, point []float64
}

func (m *perturbed) method() Method {
	_, batch := m.Vary(1)
	method := Method{Scheme: m.Directions.String(), MinLevel: m.lowest, MaxLevel: m.highest, Step: m.Cost(m.r.oracle, batch)}
	if dim := m.r.spec.Dim; dim > 100 {
		method.Warnings = []string{fmt.Sprintf("a step from values alone learns one direction of %d, so expect slow progress; "+
			"prefer gradients, or a smaller model", dim)}
	}
	return method
}

func (m *perturbed) replan() {}

func (m *perturbed) sync(a *archive.Archive) {
	size, batch := m.Vary(1)
	a.Setting("scheme", fmt.Sprintf("%v, levels %d to %d, size %.6g, batch %d", m.Directions, m.MinLevel, m.MaxLevel, size, batch))
	a.Index("perturbed.lowest", &m.lowest, HighestLevel)
	a.Index("perturbed.highest", &m.highest, HighestLevel)
}

func (m *perturbed) estimate(_ context.Context, grad, x []float64) (Report, error) {
	r := m.r
	size, batch := m.Vary(r.step + 1)
	if batch == 0 {
		return Report{}, ErrBudget
	}
	if size == 0 || !nonNegative(size) || batch < 0 {
		return Report{}, fmt.Errorf("step %d has a perturbation of size %v and a batch of %d; both must be positive", r.step+1, size, batch)
	}
	m.aim(root(r.seed, useDirections).Child(uint64(r.step)))
	level, draws := m.measurement(r.oracle, batch)
	y, err := m.measure(x, level, r.stepSpan(draws), size, -size)
	if err != nil {
		return Report{}, err
	}
	m.lowest, m.highest = min(m.lowest, level), max(m.highest, level)
	floats.ScaleTo(grad, (y[0]-y[1])/(2*size), m.direction)
	return Report{Loss: (y[0] + y[1]) / 2}, nil
}

// aim draws the direction that a key names.
func (m *perturbed) aim(key Key) {
	m.Directions.draw(m.direction, key)
	m.r.queue.clearFrozen(m.direction)
	if m.Directions == Spherical {
		toSphere(m.direction)
	}
}

// toSphere scales a vector so that the components which are not 0 have a mean square of 1.
func toSphere(v []float64) {
	if free := floats.Count(func(c float64) bool { return c != 0 }, v); free > 0 {
		floats.Scale(math.Sqrt(float64(free))/floats.Norm(v, 2), v)
	}
}

// measure returns the mean loss of the same draws at x + offset·direction, for
// each offset. It draws nothing unless the budget can pay for all.
func (m *perturbed) measure(x []float64, level int, s span, offsets ...float64) (y [mostPoints]float64, err error) {
	r := m.r
	j := job{plan: r.single(r.rung(level, false)), span: s, groups: 1, points: [][]float64{m.point}, valueOnly: true}
	if !j.plan.costsAtMost(s, float64(r.budget-r.spent)/float64(len(offsets))) {
		return y, ErrBudget
	}
	depth := r.depth
	for i, offset := range offsets {
		floats.AddScaledTo(m.point, x, offset, m.direction)
		r.depth = depth // no measurement waits for another
		if err := r.run(j, func(g *group) { y[i] = g.loss / float64(g.n) }); err != nil {
			return y, err
		}
	}
	return y, nil
}
