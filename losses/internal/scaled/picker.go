package scaled

import (
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A Picker picks rows of a table at random, each in proportion to its weight.
type Picker struct {
	// Weights have a mean of 1. They are nil if all rows count alike.
	Weights []float64
	totals  []float64 // of the weights up to and with each row
	rows    int
}

// NewPicker returns the picker of a table's rows.
func NewPicker(t *data.Table) Picker {
	weights := t.Weights()
	return Picker{weights, floats.CumSum(make([]float64, len(weights)), weights), t.Len()}
}

// Pick returns the number of a row.
func (p *Picker) Pick(s *mlmc.Stream) int {
	if p.Weights == nil {
		return s.IntN(p.rows)
	}
	// The point is above 0, so a row of weight 0 is never the first to reach it.
	return sort.SearchFloat64s(p.totals, (1-s.Float64())*p.totals[p.rows-1])
}

// PickIn is Pick within one of as many equally likely parts as there are rows. Without weights,
// the part is the row.
func (p *Picker) PickIn(part int, s *mlmc.Stream) int {
	if p.Weights == nil {
		return part
	}
	return min(p.rows-1, sort.SearchFloat64s(p.totals, (float64(part+1)-s.Float64())/float64(p.rows)*p.totals[p.rows-1]))
}

// Weight returns the weight of row i.
func (p *Picker) Weight(i int) float64 {
	if p.Weights == nil {
		return 1
	}
	return p.Weights[i]
}
