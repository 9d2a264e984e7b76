//go:build mpi

package mpi

/*
#cgo pkg-config: ompi-c
#include <mpi.h>
#include <signal.h>

static MPI_Comm machine;

// Some transports install signal handlers as they load. Go needs its own, which
// turn a fault into a panic and an interrupt into a checkpoint.
static const int kept[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGHUP, SIGINT, SIGTERM};
enum { nkept = sizeof kept / sizeof *kept };

static int start(int *rank, int *size, int *serialized) {
	struct sigaction handlers[nkept];
	int level;
	for (int i = 0; i < nkept; i++) sigaction(kept[i], NULL, &handlers[i]);
	int code = MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level);
	for (int i = 0; i < nkept; i++) sigaction(kept[i], &handlers[i], NULL);
	if (code != MPI_SUCCESS) return code;
	*serialized = level >= MPI_THREAD_SERIALIZED;
	MPI_Comm_rank(MPI_COMM_WORLD, rank);
	MPI_Comm_size(MPI_COMM_WORLD, size);
	return MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
}

static int sum(double *v, int n, int on_machine) {
	return MPI_Allreduce(MPI_IN_PLACE, v, n, MPI_DOUBLE, MPI_SUM, on_machine ? machine : MPI_COMM_WORLD);
}

// The pointer is typed, as cgo refuses a void * into an object that also holds pointers.
static int broadcast(unsigned char *b, int n, int from) { return MPI_Bcast(b, n, MPI_BYTE, from, MPI_COMM_WORLD); }
*/
import "C"

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"
)

// A World is the processes that a launcher started together. A fault of the
// network keeps MPI's default, which ends all of them with its own message: no
// rank could tell the others.
type World struct {
	Rank, Size int

	mu       sync.Mutex // MPI allows one call at a time, from any thread
	finalize func() C.int
}

var started atomic.Bool

// Init starts MPI, which a process can do once.
func Init() (*World, error) {
	if started.Swap(true) {
		return nil, errors.New("MPI can be started only once in a process; keep the first world")
	}
	var rank, size, serialized C.int
	codes, end := make(chan C.int), make(chan struct{})
	go func() { // the thread that starts MPI must also end it
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		codes <- C.start(&rank, &size, &serialized)
		<-end
		codes <- C.MPI_Finalize()
	}()
	if err := check(<-codes); err != nil {
		return nil, err
	}
	if serialized == 0 {
		return nil, errors.New("this MPI library cannot be called from several threads; use one with MPI_THREAD_SERIALIZED")
	}
	return &World{Rank: int(rank), Size: int(size), finalize: func() C.int { close(end); return <-codes }}, nil
}

// Sum replaces v by its sum over the ranks.
func (w *World) Sum(v []float64) error { return w.sum(v, 0) }

// SumOnMachine replaces v by its sum over the ranks that share this one's memory.
func (w *World) SumOnMachine(v []float64) error { return w.sum(v, 1) }

func (w *World) sum(v []float64, onMachine C.int) error {
	return w.call(len(v), func() C.int { return C.sum((*C.double)(unsafe.SliceData(v)), C.int(len(v)), onMachine) })
}

// Broadcast fills b with the bytes that one rank has in it.
func (w *World) Broadcast(b []byte, from int) error {
	return w.call(len(b), func() C.int { return C.broadcast((*C.uchar)(unsafe.SliceData(b)), C.int(len(b)), C.int(from)) })
}

// Finalize ends MPI. It waits for the other ranks to do so.
func (w *World) Finalize() error {
	return w.call(0, func() C.int {
		defer func() { w.finalize = nil }()
		return w.finalize()
	})
}

func (w *World) call(count int, f func() C.int) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case w.finalize == nil:
		return errors.New("MPI has been closed; close it after the last call that uses it")
	case count > math.MaxInt32:
		return fmt.Errorf("a message of %d values is too long for MPI; send it in pieces", count)
	}
	return check(f())
}

func check(code C.int) error {
	if code == C.MPI_SUCCESS {
		return nil
	}
	var text [C.MPI_MAX_ERROR_STRING]C.char
	var length C.int
	C.MPI_Error_string(code, &text[0], &length)
	return fmt.Errorf("MPI failed: %s", C.GoStringN(&text[0], length))
}
