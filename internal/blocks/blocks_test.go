package blocks

import (
	"math"
	"slices"
	"sync"
	"testing"
)

// allAtOnce gives each task a worker.
type allAtOnce struct{}

func (allAtOnce) Run(tasks int, do func(worker, task int)) {
	var running sync.WaitGroup
	for i := range tasks {
		running.Go(func() { do(i, i) })
	}
	running.Wait()
}

func TestPassesReachEveryElement(t *testing.T) {
	for _, n := range []int{1, size, size + 1, 3*size - 1} {
		v, want, got := make([]float64, n), make([]float64, n), make([]float64, n)
		for i := range v {
			v[i], want[i] = float64(i+1), float64(i+1)*0.3
		}
		if Scale(allAtOnce{}, got, 0.3, v); !slices.Equal(got, want) {
			t.Errorf("Scale is wrong on %d elements", n)
		}
		if Clear(allAtOnce{}, got); slices.Max(got) != 0 {
			t.Errorf("Clear misses some of %d elements", n)
		}
		for _, at := range []int{0, n / 2, n - 1} {
			before := AllFinite(allAtOnce{}, v)
			if v[at] = math.Inf(-1); !before || AllFinite(allAtOnce{}, v) {
				t.Errorf("AllFinite is wrong about element %d of %d", at, n)
			}
			v[at] = 1
		}
	}
}
