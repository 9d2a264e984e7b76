package sde

import "github.com/nestgrad/nestgrad/mlmc"

// BatchPaths is the most paths that take a step together. Many more would leave the cache.
const BatchPaths = 256

// A Solver simulates paths with no gradient. It belongs to one goroutine.
type Solver struct{ batch batch }

// NewSolver returns a solver for the given parameters.
func (s *System) NewSolver(params []float64) (*Solver, error) {
	st, err := s.newStepper()
	if err != nil {
		return nil, err
	}
	st.Load(params)
	return &Solver{batch{stepper: st}}, nil
}

// Solve returns so many paths, each named by a child of the key. The next call overwrites them.
func (s *Solver) Solve(level int, version Version, key mlmc.Key, count int) (Paths, error) {
	keys := make([]uint64, count)
	for p := range keys {
		keys[p] = uint64(key.Child(uint64(p)))
	}
	s.batch.begin(level, version, keys)
	err := s.batch.solve()
	return s.batch.Paths, err
}
