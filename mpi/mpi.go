// Package mpi shares one training run between several processes, which may be on several machines. You do not
// need it to use the cores of one machine, since trainers.Train does that by itself.
//
// Each process is called a rank, and all of them together are the [World]. Every rank runs the same program,
// which calls [Start] and passes the world to trainers.Train:
//
//	world, err := mpi.Start()
//	if err != nil {
//		return err
//	}
//	defer world.Close()
//	result, err := trainers.Train(ctx, problem, trainers.Config{Ranks: world})
//
// Install Open MPI, build the program with the tag mpi, and start it with mpirun or srun:
//
//	go build -tags mpi -o train . && mpirun -np 4 ./train
//
// A program that is started by itself is a world of one rank, and needs neither Open MPI nor the tag.
package mpi

import (
	"fmt"
	"os"
	"strconv"

	binding "github.com/nestgrad/nestgrad/internal/mpi"
	"github.com/nestgrad/nestgrad/internal/ranks"
)

// A World is the processes that were started together. It is an mlmc.Ranks, and
// serves one call of Train at a time. Its zero value is a world of one.
type World struct {
	link   *binding.World // nil without a launcher
	closed bool
}

// Start joins the other processes of the launch, if there is one. It fails if the
// binary cannot, as each would then do all the work. With NESTGRAD_MPI=off in the
// environment, every process is a world of its own.
//
// Ranks that may run on the same cores divide them: Start lowers GOMAXPROCS to this
// rank's share, unless the environment sets it.
func Start() (*World, error) {
	launched, ok := launch(os.Getenv)
	if !ok {
		return &World{}, nil
	}
	link, err := binding.Init()
	if err == nil && link.Size != launched {
		err = fmt.Errorf("the launcher started %d processes, and Open MPI connects %d; use its own mpirun, or srun --mpi=pmix", launched, link.Size)
	}
	if err == nil {
		err = shareCores(link)
	}
	if err != nil {
		return nil, fmt.Errorf("%w (for processes that are meant to be independent, set %s=off)", err, switchVariable)
	}
	return &World{link: link}, nil
}

const switchVariable = "NESTGRAD_MPI"

// launch returns the number of processes, if a launcher started this one. Only Open
// MPI's counts with a single process, since srun also starts what is not parallel.
func launch(getenv func(string) string) (processes int, ok bool) {
	if getenv(switchVariable) == "off" {
		return 0, false
	}
	for i, name := range []string{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"} {
		if n, err := strconv.Atoi(getenv(name)); err == nil {
			return n, n > 1 || i == 0
		}
	}
	return 0, false
}

// Rank returns this process's number, from 0 to below Size. Let rank 0 alone print
// and save.
func (w *World) Rank() int {
	if w.link == nil {
		return 0
	}
	return w.link.Rank
}

// Size returns the number of processes.
func (w *World) Size() int {
	if w.link == nil {
		return 1
	}
	return w.link.Size
}

// Sum replaces v by its sum over the ranks. All must call it, with one length.
func (w *World) Sum(v []float64) error {
	if w.link == nil {
		return nil
	}
	return w.link.Sum(v)
}

// Broadcast fills b with the bytes that one rank has in it. All must call it, with
// one length.
func (w *World) Broadcast(b []byte, from int) error {
	if from < 0 || from >= w.Size() {
		return fmt.Errorf("there is no rank %d to broadcast from; they go from 0 to %d", from, w.Size()-1)
	}
	if w.link == nil {
		return nil
	}
	return w.link.Broadcast(b, from)
}

// Close waits until all ranks have called it, and ends MPI. Those that still train
// get an error. A process that exits without Close makes the launcher end the job
// as failed.
func (w *World) Close() {
	if w.link == nil || w.closed {
		return
	}
	// A failure here leaves MPI open, which the launcher reports.
	if w.closed = true; ranks.Leave(w) == nil {
		_ = w.link.Finalize()
	}
}
