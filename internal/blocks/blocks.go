// Package blocks cuts a long vector into parts that are worth handing to a worker.
package blocks

import (
	"sync/atomic"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

const size = 1 << 15

// Count returns the number of blocks in a vector of length n.
func Count(n int) int { return (n + size - 1) / size }

// Of returns block i of v.
func Of(v []float64, i int) []float64 { return v[i*size : min(len(v), (i+1)*size)] }

// The passes below lend the blocks of a long vector to idle workers. For a
// short one they allocate nothing.

// Workers run tasks at the same time, as mlmc.Parallel does.
type Workers interface {
	Run(tasks int, do func(worker, task int))
}

// Clear sets v to zero.
func Clear[W Workers](w W, v []float64) {
	if len(v) <= size {
		clear(v)
		return
	}
	w.Run(Count(len(v)), func(_, i int) { clear(Of(v, i)) })
}

// Copy sets dst = src.
func Copy[W Workers](w W, dst, src []float64) { Scale(w, dst, 1, src) }

// Scale sets dst = alpha·src.
func Scale[W Workers](w W, dst []float64, alpha float64, src []float64) {
	if len(dst) <= size {
		kernel.Scale(dst, alpha, src)
		return
	}
	w.Run(Count(len(dst)), func(_, i int) { kernel.Scale(Of(dst, i), alpha, Of(src, i)) })
}

// AllFinite reports whether v is free of NaN and ±Inf.
func AllFinite[W Workers](w W, v []float64) bool {
	if len(v) <= size {
		return kernel.AllFinite(v)
	}
	var found atomic.Bool
	w.Run(Count(len(v)), func(_, i int) {
		if !kernel.AllFinite(Of(v, i)) {
			found.Store(true)
		}
	})
	return !found.Load()
}
