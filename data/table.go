package data

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/nestgrad/nestgrad/data/internal/store"
)

// A Table is a list of rows. Each row has the same features, which are the numbers that a network sees, and
// may have a target, which is the value to predict. A table never changes, and is safe for concurrent use.
type Table struct {
	schema  Schema
	width   int
	notices []string

	// One of dense, sparse and pixels is set. A dense row has a value for each of the
	// schema's columns; that of a categorical column is its category's index.
	dense       *store.Dense
	sparse      *store.Sparse
	pixels      [][]byte
	categorical bool

	target []float64 // nil if there is none
	labels []string  // the sorted values of a text target, which target indexes

	length  int
	view    []int     // the stored rows that a part of a Split shows; nil for all
	weights []float64 // of the rows that it shows; nil if they count alike
	groups  []int     // of the rows that it shows, as Groups returns them

	chronological bool // the rows run from the earliest period to the latest
}

func newDenseTable(s Schema, rows *store.Dense, target []float64, notices []string) *Table {
	return &Table{
		schema: s, width: s.Width(), categorical: s.categorical(),
		dense: rows, length: rows.Len(), target: target, notices: notices,
	}
}

func newSparseTable(s Schema, rows *store.Sparse, target []float64, notices []string) *Table {
	return &Table{schema: s, width: s.Width(), sparse: rows, length: rows.Len(), target: target, notices: notices}
}

// Len returns the number of rows.
func (t *Table) Len() int { return t.length }

// Width returns the number of features in a row.
func (t *Table) Width() int { return t.width }

// Schema returns a copy of the record of how columns became features.
func (t *Table) Schema() Schema { return t.schema.clone() }

// Notices returns what a user should be told about the reading: rows that were
// dropped, columns that were left out and guesses that were made.
func (t *Table) Notices() []string { return slices.Clone(t.notices) }

// Sparse reports whether the table stores only its non-zero values.
func (t *Table) Sparse() bool { return t.sparse != nil }

// stored returns the place of row i in the store.
func (t *Table) stored(i int) int {
	if t.view != nil {
		return t.view[i]
	}
	return i
}

// Row writes the features of row i to dst[:t.Width()]. They are finite, except
// that [ReadLike] gives NaN for a value that it does not know.
func (t *Table) Row(dst []float64, i int) {
	dst, i = dst[:t.width], t.stored(i)
	switch {
	case t.sparse != nil:
		clear(dst)
		index, value := t.sparse.Row(i)
		for k, j := range index {
			dst[j] = value[k]
		}
	case t.pixels != nil:
		for j, value := range t.pixels[i] {
			dst[j] = float64(value)
		}
	case t.categorical:
		t.expand(dst, t.dense.Row(i))
	default:
		copy(dst, t.dense.Row(i))
	}
}

// expand writes a stored row to dst with its categories as indicators.
func (t *Table) expand(dst, row []float64) {
	clear(dst)
	for k := range t.schema.Columns {
		c, x := &t.schema.Columns[k], row[k]
		width := c.width()
		switch {
		case len(c.Categories) == 0:
			dst[0] = x
		case math.IsNaN(x):
			for j := range width {
				dst[j] = x
			}
		case x > 0:
			dst[int(x)-1] = 1
		}
		dst = dst[width:]
	}
}

// NonZeros returns the non-zero features of row i, by increasing index from 0.
// For a sparse table the slices are views that must not be changed. For any
// other they are newly allocated, and Row is the faster way.
func (t *Table) NonZeros(i int) (index []int32, value []float64) {
	if t.sparse != nil {
		return t.sparse.Row(t.stored(i))
	}
	row := make([]float64, t.width)
	t.Row(row, i)
	value = row[:0]
	for j, x := range row {
		if x != 0 {
			index, value = append(index, int32(j)), append(value, x)
		}
	}
	return index, value
}

// Split deals the rows at random into a part to train on and a part to hold
// out, which gets the given share of them, rounded, and at least one. Both are
// views of t that keep its order. The same seed gives the same parts.
//
// If t has groups, Split deals whole groups, and the share is one of the groups. If its rows are
// periods in their order, as [ReadReturns] finds them, Split holds out the latest.
func (t *Table) Split(share float64, seed uint64) (train, heldOut *Table, err error) {
	if !(share > 0 && share < 1) {
		return nil, nil, fmt.Errorf("the share of rows to hold out must be above 0 and below 1, not %v", share)
	}
	n, unit, unitOf := t.length, "row", func(i int) int { return i }
	if t.groups != nil {
		n, unit, unitOf = slices.Max(t.groups)+1, "group", func(i int) int { return t.groups[i] }
	}
	wanted := max(1, int(math.Round(share*float64(n))))
	if wanted >= n {
		return nil, nil, fmt.Errorf("holding out %v of %s leaves none to train on", share, count(n, unit))
	}
	kept, held := make([]int, 0, n-wanted), make([]int, 0, wanted)
	chosen := chooseAtRandom(wanted, n, seed)
	for i := range t.length {
		if !t.chronological && chosen[unitOf(i)] || t.chronological && unitOf(i) >= n-wanted {
			held = append(held, i)
		} else {
			kept = append(kept, i)
		}
	}
	train, heldOut = t.showing(kept), t.showing(held)
	if t.weights != nil && (slices.Max(train.weights) == 0 || slices.Max(heldOut.weights) == 0) {
		return nil, nil, fmt.Errorf("holding out %v of %s leaves one part with no weight; remove the rows whose weight is 0", share, count(n, unit))
	}
	return train, heldOut, nil
}

// chooseAtRandom marks the wanted number of n items by selection sampling: each is chosen with
// probability (still wanted)/(remaining).
func chooseAtRandom(wanted, n int, seed uint64) []bool {
	chosen, random := make([]bool, n), rand.New(rand.NewPCG(seed, splitStream))
	for i := range chosen {
		if random.IntN(n-i) < wanted {
			chosen[i] = true
			wanted--
		}
	}
	return chosen
}

// splitStream keeps Split apart from other generators with the same seed.
const splitStream = 0x686f6c646f7574

// showing returns a view of some of t's rows. It takes over the list.
func (t *Table) showing(rows []int) *Table {
	part := *t
	part.view, part.length, part.weights = rows, len(rows), itemsAt(t.weights, rows)
	part.groups = renumber(itemsAt(t.groups, rows))
	for k, i := range rows {
		rows[k] = t.stored(i)
	}
	return &part
}
