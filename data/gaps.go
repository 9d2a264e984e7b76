package data

import (
	"fmt"
	"math"
	"slices"
)

// gaps counts missing values, by column and by row.
type gaps struct {
	columns []Column // the schema's columns, then its target
	counts  []int
	rows    int
}

func newGaps(s Schema) *gaps {
	columns := append(slices.Clone(s.Columns), Column{Name: s.Target})
	return &gaps{columns: columns, counts: make([]int, len(columns))}
}

// in counts the NaNs in a row, and reports whether there were any.
func (g *gaps) in(row []float64) bool {
	found := false
	for k, x := range row {
		if math.IsNaN(x) {
			g.counts[k]++
			found = true
		}
	}
	if found {
		g.rows++
	}
	return found
}

// dropped words the loss of the rows with gaps out of a total. It is an error
// if none is left.
func (g *gaps) dropped(total int) (notices []string, err error) {
	switch g.rows {
	case 0:
		return nil, nil
	case total:
		return nil, fmt.Errorf("every row has a missing value, in %s; choose fuller columns with --features", tallies(g.columns, g.counts))
	}
	return []string{fmt.Sprintf("dropped %d of %d rows for missing values in %s", g.rows, total, tallies(g.columns, g.counts))}, nil
}
