//go:build !mpi || !cgo

package mpi

import "errors"

// A World is the processes that a launcher started together. This build has none.
type World struct{ Rank, Size int }

var errAbsent = errors.New("this binary was built without MPI, so each process would do all the work, into the same folder; " +
	"build it with Open MPI and cgo: go build -tags mpi")

// Init fails.
func Init() (*World, error) { return nil, errAbsent }

// Sum fails.
func (*World) Sum([]float64) error { return errAbsent }

// SumOnMachine fails.
func (*World) SumOnMachine([]float64) error { return errAbsent }

// Broadcast fails.
func (*World) Broadcast([]byte, int) error { return errAbsent }

// Finalize fails.
func (*World) Finalize() error { return errAbsent }
