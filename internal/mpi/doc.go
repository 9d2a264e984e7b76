// Package mpi binds the few calls of Open MPI that nestgrad needs. Without the
// build tag mpi it has no cgo, and Init fails.
package mpi
