package data

import (
	"fmt"
	"math"
)

// gaps counts missing values, by column and by row.
type gaps struct {
	columns []Column
	counts  []int
	rows    int
}

func newGaps(columns []Column) *gaps {
	return &gaps{columns: columns, counts: make([]int, len(columns))}
}

// in counts the NaNs in a row, and reports whether there were any.
func (g *gaps) in(row []float64) bool {
	return g.where(func(k int) bool { return math.IsNaN(row[k]) })
}

// where counts the columns that a row lacks, and reports whether there were any.
func (g *gaps) where(missing func(column int) bool) bool {
	found := false
	for k := range g.columns {
		if missing(k) {
			g.counts[k]++
			found = true
		}
	}
	if found {
		g.rows++
	}
	return found
}

// kept words that the rows with gaps, out of a total, stay in the table.
func (g *gaps) kept(total int) []string {
	if g.rows == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%d of %d rows have missing values, in %s", g.rows, total, tallies(g.columns, g.counts))}
}

// dropped words the loss of the rows with gaps out of a total. It is an error
// if none is left.
func (g *gaps) dropped(total int) (notices []string, err error) {
	switch g.rows {
	case 0:
		return nil, nil
	case total:
		return nil, fmt.Errorf("every row has a missing value, in %s; choose fuller columns with Options.Features", tallies(g.columns, g.counts))
	}
	return []string{fmt.Sprintf("dropped %d of %d rows for missing values in %s", g.rows, total, tallies(g.columns, g.counts))}, nil
}
