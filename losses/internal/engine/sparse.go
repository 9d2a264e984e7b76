package engine

import (
	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/sparse"
)

// Sparse runs a problem's network on the rows of a sparse table.
type Sparse struct {
	*sparse.Network
	// Narrow is the network's narrow copy, with the gradient of its inputs.
	Narrow *autodiff.Program
}

// NewRunner returns a runner for one goroutine.
func (s *Sparse) NewRunner() (*sparse.Runner, error) {
	narrow, err := s.Narrow.NewRunner()
	return s.Network.NewRunner(narrow, s.Narrow.Dim()), err
}
