// Package blocks cuts a long vector into parts that are worth handing to a worker.
package blocks

const size = 1 << 15

// Count returns the number of blocks in a vector of length n.
func Count(n int) int { return (n + size - 1) / size }

// Of returns block i of v.
func Of(v []float64, i int) []float64 { return v[i*size : min(len(v), (i+1)*size)] }
