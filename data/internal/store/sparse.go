package store

// Sparse holds rows as lists of indices and values. The zero value is empty.
type Sparse struct {
	index [][]int32
	value [][]float64
	rows  []span
}

// A span locates a row, which never crosses the end of a block.
type span struct{ block, start, end int32 }

// Len returns the number of rows.
func (s *Sparse) Len() int { return len(s.rows) }

// Row returns views of the indices and values of row i.
func (s *Sparse) Row(i int) (index []int32, value []float64) {
	r := s.rows[i]
	return s.index[r.block][r.start:r.end:r.end], s.value[r.block][r.start:r.end:r.end]
}

// Rewrite passes each row to edit, which may change it in place. The row keeps
// its first n entries, or is removed if n is negative.
func (s *Sparse) Rewrite(edit func(i int, index []int32, value []float64) (n int)) {
	kept := s.rows[:0]
	for i, r := range s.rows {
		index, value := s.Row(i)
		if n := edit(i, index, value); n >= 0 {
			kept = append(kept, span{r.block, r.start, r.start + int32(n)})
		}
	}
	s.rows = kept
}

// Add adds a copy of a row.
func (s *Sparse) Add(index []int32, value []float64) {
	last := len(s.index) - 1
	if last < 0 || len(s.index[last])+len(index) > cap(s.index[last]) {
		size := max(blockValues, 4*len(index))
		s.index = append(s.index, make([]int32, 0, size))
		s.value = append(s.value, make([]float64, 0, size))
		last++
	}
	start := len(s.index[last])
	s.index[last] = append(s.index[last], index...)
	s.value[last] = append(s.value[last], value...)
	s.rows = append(s.rows, span{int32(last), int32(start), int32(start + len(index))})
}
