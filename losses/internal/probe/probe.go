// Package probe scores embeddings by how well simple classifiers do on them.
package probe

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

type matrix = kernel.Matrix[float32]

// A Set holds at least one point, in rows with no gap, and the class of each.
// Classes are numbered from 0.
type Set struct {
	Points  kernel.Matrix[float32]
	Classes []int
}

func (s Set) rows(from, to int) matrix {
	return kernel.NewMatrix(to-from, s.Points.Cols, s.Points.Data[from*s.Points.Cols:])
}

func (s Set) classCount() int { return slices.Max(s.Classes) + 1 }

// accuracy returns the share of the guesses that are right.
func (s Set) accuracy(guesses []int) float64 {
	right := 0
	for i, class := range s.Classes {
		if guesses[i] == class {
			right++
		}
	}
	return float64(right) / float64(len(guesses))
}

// largest returns the index of the first of the largest values.
func largest(values []float32) int { return max(0, slices.Index(values, kernel.Max(values))) }

// Workers is a number of goroutines.
type Workers int

// Size returns how many of them are used.
func (w Workers) Size() int { return min(max(int(w), 1), 64) }

// Tiles cuts the numbers below n into tiles, and calls do for each until one call
// fails. Calls that run at the same time have different workers, below Size.
func (w Workers) Tiles(ctx context.Context, n, tile int, do func(worker, from, to int) error) error {
	var (
		taken atomic.Int64
		group sync.WaitGroup
	)
	errs := make([]error, w.Size())
	for worker := range errs {
		group.Go(func() {
			for errs[worker] == nil && ctx.Err() == nil {
				from := (int(taken.Add(1)) - 1) * tile
				if from >= n {
					return
				}
				errs[worker] = do(worker, from, min(n, from+tile))
			}
			taken.Add(int64(n))
		})
	}
	group.Wait()
	return cmp.Or(ctx.Err(), cmp.Or(errs...))
}
