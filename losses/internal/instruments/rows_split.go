package instruments

import (
	"math"
	"math/rand/v2"

	"github.com/nestgrad/nestgrad/mlmc"
)

// Parts returns the rows as they are to be split. Clusters stay whole, unless the controls have an
// indicator for each: a fit could say nothing of a cluster that it has not seen.
func (d *Design) Parts() *Rows {
	if !d.Rows.Clustered || d.Linear.Controls.Rank < d.Rows.Units {
		return d.Rows
	}
	ofCluster := make([]float64, d.Rows.Len()) // an arbitrary number
	for i, unit := range d.Rows.unit {
		ofCluster[i] = math.Sin(float64(unit * unit))
	}
	if rest := d.Linear.Controls.Residual(ofCluster); d.Rows.Dot(rest, rest) > negligible {
		return d.Rows
	}
	return d.Rows.Unclustered()
}

// Shuffle returns a function that splits the rows, and keeps each cluster whole. It puts the units
// in a random order, and takes as a part those from one place in it up to another. The part and
// the rest have the columns of r, and give the other's rows the weight 0. Neither may be empty.
func (r *Rows) Shuffle(key mlmc.Key) func(from, to int) (part, rest *Rows, err error) {
	stream := key.Stream()
	place := rand.New(&stream).Perm(r.Units)
	return func(from, to int) (part, rest *Rows, err error) {
		inside := func(i int) bool { return place[r.unit[i]] >= from && place[r.unit[i]] < to }
		if part, err = r.only(inside); err != nil {
			return nil, nil, err
		}
		rest, err = r.only(func(i int) bool { return !inside(i) })
		return part, rest, err
	}
}

func (r *Rows) only(keep func(i int) bool) (*Rows, error) {
	weights := make([]float64, r.Len())
	for i := range weights {
		if r.Has(i) && keep(i) {
			weights[i] = r.Weight(i)
		}
	}
	t, err := r.table.WithWeights(weights)
	if err != nil {
		return nil, err
	}
	return NewRows(t), nil
}

// Numbers lists the rows that count.
func (r *Rows) Numbers() (numbers []int) {
	for i := range r.unit {
		if r.Has(i) {
			numbers = append(numbers, i)
		}
	}
	return numbers
}
