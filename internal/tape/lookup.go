package tape

import (
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

// A Table is a parameter whose vectors are looked up by their ids. No step that
// runs for a tile reads or clears the whole of it, or of its gradient.
type Table struct {
	Name       string
	Vocabulary int // the number of vectors
	Size       int // of each vector
}

// Lookup returns the vector of each id, from the parameter weights. An id that is
// NaN or infinite gives NaN. Any other that the table lacks stops the machine with
// an error.
func (r *Recorder) Lookup(t *Table, ids, weights *Value) *Value {
	return r.record(step{op: opLookup, table: t}, ids.Width*t.Size, ids, weights)
}

// LookupBack adds dy, the cotangent of a Lookup, straight to the gradient of the
// parameter weights. It returns what is left for ParamGradient to add: zero.
func (r *Recorder) LookupBack(t *Table, ids, weights, dy *Value) *Value {
	r.record(step{op: opLookupBack, stage: finish, table: t, index: weights.step.index}, 0, ids, dy)
	return r.Zero(weights.Width)
}

func (m *machine[T]) lookup(s *step) error {
	t, out, weights := s.table, matrix(m.at(s.out), s.table.Size), matrix(m.at(s.in[1]), s.table.Size)
	for i, id := range m.at(s.in[0]) {
		switch v := float64(id); {
		case t.has(v):
			copy(out.Row(i), weights.Row(int(v)))
		case math.IsNaN(v) || math.IsInf(v, 0):
			kernel.Fill(out.Row(i), T(math.NaN()))
		case v != math.Trunc(v):
			return fmt.Errorf("embedding %q was given the id %v, which is not a whole number: a column of ids must reach the network unchanged, "+
				"so do not standardize it (set Raw in the loss's settings), and use no loss that adds noise to it", t.Name, id)
		default:
			return fmt.Errorf("embedding %q was given the id %.0f, but its ids run from 0 to %d: number the ids from 0, or enlarge the vocabulary",
				t.Name, v, t.Vocabulary-1)
		}
	}
	return nil
}

func (t *Table) has(id float64) bool {
	return id >= 0 && id < float64(t.Vocabulary) && id == math.Trunc(id)
}

// lookupBack adds the rows of a tile to the float64 gradient, so that a spill need
// not pass over the table. Ids that all rows share come with a cotangent that is
// already a sum over rows, and are added when such sums are.
func (m *machine[T]) lookupBack(s *step, ids []T) {
	grad, scale := m.grad, m.scale
	if s.stage == backward {
		grad, scale, ids = m.openSpill(), 1, ids[:m.real*s.in[0].Width]
	}
	t, dy := s.table, matrix(m.at(s.in[1]), s.table.Size)
	for i, id := range ids {
		if t.has(float64(id)) {
			kernel.AxpyFloat64(grad[s.index+int(id)*t.Size:][:t.Size], scale, dy.Row(i))
		}
	}
}

// inTables returns the number of parameters that steps look up.
func inTables(steps []*step) (n int) {
	seen := make(map[*Value]bool)
	for _, s := range steps {
		if s.op == opLookup && !seen[s.in[1]] {
			seen[s.in[1]] = true
			n += s.in[1].Width
		}
	}
	return n
}
