package trading

import (
	"math"

	"github.com/nestgrad/nestgrad/mlmc"
)

// A History holds the factors by which some prices grew, in one row after another.
type History struct {
	Growth []float64
	Assets int
	// Span is the number of rows in a period of the calendar.
	Span int
}

// Rows returns the number of rows.
func (h History) Rows() int { return len(h.Growth) / h.Assets }

// Market resamples the rows by the stationary bootstrap of Politis and Romano (1994): a path
// follows the history, and at each row jumps to a random one with the probability 1/block.
//
// Each asset is made to earn the rate of interest on average. A past mean return says little of
// the future, and a strategy would learn to bet on it.
func (h History) Market(c Calendar, spots []float64, block int) *Market {
	n, rows := h.Assets, h.Rows()
	fair := History{make([]float64, len(h.Growth)), n, h.Span}
	for j := range n {
		mean := 0.0
		for i := range rows {
			mean += h.Growth[i*n+j] / float64(rows)
		}
		for i := range rows {
			fair.Growth[i*n+j] = h.Growth[i*n+j] / mean * math.Exp(c.Rate*c.Period()/float64(h.Span))
		}
	}
	extend := func(path []float64, s *mlmc.Stream) {
		row := s.IntN(rows)
		fair.follow(path, func() int {
			if row = (row + 1) % rows; s.IntN(block) == 0 {
				row = s.IntN(rows)
			}
			return row
		})
	}
	return &Market{Assets: n, Start: spots, Extend: extend}
}

// Windows returns the number of paths that the rows hold as they are: one from each row that has enough after it.
func (h History) Windows(c Calendar) int { return h.Rows() - c.Dates*h.Span + 1 }

// Window fills in a path whose first state is there, by the rows from the given one on.
func (h History) Window(path []float64, first int) {
	row := first - 1
	h.follow(path, func() int { row++; return row })
}

func (h History) follow(path []float64, nextRow func() int) {
	n := h.Assets
	for at := n; at < len(path); at += n {
		prices := path[at:][:n]
		copy(prices, path[at-n:])
		for range h.Span {
			for j, growth := range h.Growth[nextRow()*n:][:n] {
				prices[j] *= growth
			}
		}
	}
}
