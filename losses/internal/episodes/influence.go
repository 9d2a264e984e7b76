package episodes

import (
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
)

// An influence is a risk whose cotangents are its derivatives with respect to the logarithm of each
// outcome's probability, and not to the outcome. They make a likelihood-ratio gradient. A set needs two
// outcomes or more.
//
// Such a derivative is the risk's influence function at the outcome, less its mean. For CVaR that function is
// (v − VaR)₊/(1 − α). For any risk, its slope at v is the risk's derivative with respect to an outcome
// of v, for each unit of that outcome's probability. So Reduce puts outcomes of negligible probability
// between the true ones, and integrates their derivatives by the midpoint rule.
type influence struct {
	risk      reducers.Reducer
	valueOnly bool

	// The rest is scratch space.
	nodes, integrals []float64    // rising values, which include all outcomes, and the influence at each
	wider            reducers.Set // the outcomes, and then the midpoints between the nodes
}

const (
	// No two neighbouring nodes are further apart than the outcomes' range over fewestIntervals.
	fewestIntervals = 128
	// midpointsChance is the probability of all midpoints together. A smaller one would be lost in rounding.
	midpointsChance = 1e-7
)

func (r *influence) Reduce(s reducers.Set, weight float64) (float64, error) {
	n := len(s.Outcomes)
	r.wider.Cotangents = buffer.Resize(r.wider.Cotangents, n)
	value, err := r.risk.Reduce(reducers.Set{Outcomes: s.Outcomes, Cotangents: r.wider.Cotangents}, 0)
	if err != nil || r.valueOnly || !kernel.AllFinite(s.Outcomes) {
		return value, err
	}
	if r.placeNodes(s.Outcomes); len(r.nodes) == 1 {
		return value, nil
	}
	if err := r.integrate(s.Outcomes); err != nil {
		return 0, err
	}
	own := r.wider.Cotangents[:n]
	for i, v := range s.Outcomes {
		node, _ := slices.BinarySearch(r.nodes, v)
		own[i] = r.integrals[node]
	}
	// Each outcome has a part in the mean, and dividing by n − 1 makes up for that.
	kernel.AddConst(own, -kernel.Sum(own)/float64(n), own)
	kernel.Axpy(s.Cotangents, weight/float64(n-1), own)
	return value, nil
}

// placeNodes sets the nodes to the distinct outcomes, with more in the wide gaps between them.
func (r *influence) placeNodes(outcomes []float64) {
	r.integrals = append(r.integrals[:0], outcomes...)
	slices.Sort(r.integrals)
	distinct := slices.Compact(r.integrals)
	span := distinct[len(distinct)-1] - distinct[0]
	r.nodes = append(r.nodes[:0], distinct[0])
	for i, v := range distinct[1:] {
		gap := v - distinct[i]
		parts := math.Ceil(gap / span * fewestIntervals)
		for k := parts - 1; k >= 0; k-- {
			r.nodes = append(r.nodes, v-gap*k/parts)
		}
	}
}

// integrate finds the influence at each node, less that at the first.
func (r *influence) integrate(outcomes []float64) error {
	n, intervals, w := len(outcomes), len(r.nodes)-1, &r.wider
	w.Outcomes = append(w.Outcomes[:0], outcomes...)
	for i := range intervals {
		w.Outcomes = append(w.Outcomes, (r.nodes[i]+r.nodes[i+1])/2)
	}
	size := len(w.Outcomes)
	ofOutcome, ofMidpoint := (1-midpointsChance)/float64(n), midpointsChance/float64(intervals)
	w.Weights, w.Cotangents = buffer.Resize(w.Weights, size), buffer.Resize(w.Cotangents, size)
	kernel.Fill(w.Weights[:n], ofOutcome*float64(size))
	kernel.Fill(w.Weights[n:], ofMidpoint*float64(size))
	clear(w.Cotangents)
	_, err := r.risk.Reduce(*w, 1)
	r.integrals = append(r.integrals[:0], 0)
	for i, slope := range w.Cotangents[n:] {
		r.integrals = append(r.integrals, r.integrals[i]+slope/ofMidpoint*(r.nodes[i+1]-r.nodes[i]))
	}
	return err
}
