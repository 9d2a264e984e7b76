package engine

import (
	"cmp"

	"github.com/nestgrad/nestgrad/mlmc"
)

// A Pair of executors computes an objective that has one problem for its plain draws, and another
// for those with a search.
type Pair struct{ plain, guided *Executor }

// NewPair returns a pair with scratch space of its own.
func NewPair(plain, guided *Problem) (Pair, error) {
	first, err := plain.NewExecutor()
	second, secondErr := guided.NewExecutor()
	return Pair{first, second}, cmp.Or(err, secondErr)
}

// SplitWith lets the pair share large draws with idle workers.
func (p Pair) SplitWith(parallel mlmc.Parallel) {
	p.plain.SplitWith(parallel)
	p.guided.SplitWith(parallel)
}

// Sample is that of an [Executor].
func (p Pair) Sample(grad, x []float64, draws []mlmc.Draw) (loss float64, _ error) {
	for len(draws) > 0 {
		e, n := p.plain, 1
		if draws[0].Search != mlmc.NoSearch {
			e = p.guided
		}
		for n < len(draws) && draws[n].Search == draws[0].Search {
			n++
		}
		part, err := e.Sample(grad, x, draws[:n])
		if err != nil {
			return 0, err
		}
		loss, draws = loss+part, draws[n:]
	}
	return loss, nil
}
