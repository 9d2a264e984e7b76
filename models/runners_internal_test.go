package models

import (
	"runtime"
	"testing"

	"github.com/nestgrad/nestgrad/autodiff"
)

func TestAPoolKeepsARunnerForEachProcessor(t *testing.T) {
	program, err := MLP(2, 1).Compile(1)
	if err != nil {
		t.Fatal(err)
	}
	var pool runnerPool
	limit := runtime.GOMAXPROCS(0)
	for range limit + 5 {
		runner, err := program.NewRunner()
		if err != nil {
			t.Fatal(err)
		}
		pool.Put(runner)
	}
	runtime.GC()
	runtime.GC()
	left := make(map[*autodiff.Runner]bool)
	for runner := pool.Get(); runner != nil; runner = pool.Get() {
		if left[runner] {
			t.Fatal("the pool gave out one runner twice")
		}
		left[runner] = true
	}
	if len(left) != limit {
		t.Errorf("%d runners are left after a burst, with %d processors", len(left), limit)
	}
}
