package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nestgrad/nestgrad/mlmc"
)

// Spectral is a spectral risk: a mean of the sorted losses, in which the worst
// share p of them has the weight g(p) in all. With v₁ ≥ … ≥ v_n it is
//
//	Σ (g(i/n) − g((i−1)/n))·v_i.
//
// [CVaR] is the case g(p) = min(1, p/(1 − α)). The default is the exponential
// spectrum, g(p) = (1 − e^(−k·p))/(1 − e^(−k)).
type Spectral struct {
	// Aversion is k. Most of the weight is on the worst share 1/k of the losses.
	// The default is 10.
	Aversion float64
	// Weight is another g. It must be concave, and rise from g(0) = 0 to
	// g(1) = 1. It may be called from several goroutines at once.
	Weight func(p float64) float64
}

func (f Spectral) aversion() float64 { return cmp.Or(f.Aversion, 10) }

func (f Spectral) weight(p float64) float64 {
	if f.Weight != nil {
		return f.Weight(p)
	}
	k := max(f.aversion(), 1e-20) // below it g(p) = p, but k·p may underflow
	return math.Expm1(-k*p) / math.Expm1(-k)
}

// String names the risk and its settings. A Weight is known by some of its values.
func (f Spectral) String() string {
	if f.Weight == nil {
		return fmt.Sprint("spectral at aversion ", f.aversion())
	}
	return fmt.Sprintf("spectral with weights %.9g, %.9g and %.9g on the worst 0.1%%, 10%% and 50%%",
		f.Weight(0.001), f.Weight(0.1), f.Weight(0.5))
}

func (Spectral) rates() mlmc.Rates       { return tailRates }
func (f Spectral) forScale(float64) Risk { return f }

// ofNormal integrates the weight of the losses beyond z, on both sides of 0. The
// pieces are short because g may have kinks.
func (f Spectral) ofNormal(mean, deviation float64) (float64, bool) {
	const pieces, end = 512, 16.0
	normal := distuv.UnitNormal
	beyond := func(z float64) float64 { return f.weight(normal.CDF(-z)) + f.weight(normal.CDF(z)) - 1 }
	var standard float64
	for i := range pieces {
		standard += quad.Fixed(beyond, end*float64(i)/pieces, end*float64(i+1)/pieces, 8, nil, 0)
	}
	return mean + deviation*standard, true
}

func (f Spectral) start(width, _ int) (reducer, error) {
	if f.Weight != nil && f.Aversion != 0 {
		return nil, errors.New("a spectral risk has an Aversion or a Weight function; give only one")
	}
	if err := cmp.Or(checkPositive(setting{"the aversion", f.aversion()}), checkScalar("Spectral", width)); err != nil {
		return nil, err
	}
	r := &spectral{Spectral: f, shares: map[int][]float64{}}
	const slack = 1e-9
	shares := r.sharesOf(256)
	valid := math.Abs(f.weight(0)) <= slack && math.Abs(f.weight(1)-1) <= slack
	for i, share := range shares {
		valid = valid && share >= -slack && share <= shares[max(0, i-1)]+slack
	}
	if !valid {
		return nil, errors.New("the Weight of a spectral risk must be concave and rise from 0 at 0 to 1 at 1: " +
			"it is the total weight of the worst share p of the losses")
	}
	return finiteOnly{r}, nil
}

type spectral struct {
	Spectral
	shares map[int][]float64 // by the size of a set, from the worst loss down
	order  []rankedLoss      // scratch
}

type rankedLoss struct {
	value float64
	index int
}

func (r *spectral) sharesOf(n int) []float64 {
	shares := r.shares[n]
	if shares == nil {
		shares = make([]float64, n)
		for i, before := 0, 0.0; i < n; i++ {
			total := r.weight(float64(i+1) / float64(n))
			shares[i], before = total-before, total
		}
		r.shares[n] = shares
	}
	return shares
}

func (r *spectral) reduce(s set, weight float64) (value float64, _ error) {
	r.order = resize(r.order, len(s.outcomes))
	for i, v := range s.outcomes {
		r.order[i] = rankedLoss{v, i}
	}
	slices.SortFunc(r.order, func(a, b rankedLoss) int { return cmp.Compare(b.value, a.value) })
	shares := r.sharesOf(len(r.order))
	// Equal losses share their weights, whatever order the sort left them in.
	for from, to := 0, 0; from < len(shares); from = to {
		v, total := r.order[from].value, 0.0
		for ; to < len(shares) && r.order[to].value == v; to++ {
			total += shares[to]
		}
		value += total * v
		for _, tied := range r.order[from:to] {
			s.cotangents[tied.index] += weight * total / float64(to-from)
		}
	}
	return value, nil
}
