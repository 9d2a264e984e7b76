package blocks

import (
	"sync/atomic"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

// The passes in this file lend the blocks of a long vector to idle workers. For a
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
