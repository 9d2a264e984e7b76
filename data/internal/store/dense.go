// Package store keeps rows of numbers in blocks of a fixed size. A store grows
// without copying, so reading a file of unknown length takes little more
// memory than its numbers do.
package store

import "math/bits"

// blockValues is the number of values that a block aims to hold.
const blockValues = 1 << 16

// Dense holds rows of equal width.
type Dense struct {
	blocks [][]float64
	rows   int
	width  int
	shift  int // a block holds 1<<shift rows
}

// NewDense returns an empty store for rows of the given width.
func NewDense(width int) *Dense {
	return &Dense{width: width, shift: bits.Len(uint(blockValues / (width + 1) / 2))}
}

// Len returns the number of rows.
func (d *Dense) Len() int { return d.rows }

// Row returns a view of row i.
func (d *Dense) Row(i int) []float64 {
	start := (i & (1<<d.shift - 1)) * d.width
	return d.blocks[i>>d.shift][start : start+d.width]
}

// Add adds a row and returns it for the caller to fill.
func (d *Dense) Add() []float64 {
	if d.rows>>d.shift == len(d.blocks) {
		d.blocks = append(d.blocks, make([]float64, d.width<<d.shift))
	}
	d.rows++
	return d.Row(d.rows - 1)
}

// Truncate keeps the first n rows and frees the blocks after them.
func (d *Dense) Truncate(n int) {
	used := (n + 1<<d.shift - 1) >> d.shift
	clear(d.blocks[used:])
	d.blocks, d.rows = d.blocks[:used], n
}
