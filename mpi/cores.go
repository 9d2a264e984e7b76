package mpi

import (
	"os"
	"runtime"

	binding "github.com/nestgrad/nestgrad/internal/mpi"
)

// mostCores is the size of the system's mask of cores.
const mostCores = 1024

// shareCores keeps the ranks of a machine from each starting a worker on every core.
func shareCores(link *binding.World) error {
	own, users := allowedCores(), make([]float64, mostCores)
	for _, core := range own {
		users[core] = 1
	}
	if err := link.SumOnMachine(users); err != nil {
		return err
	}
	if share := coreShare(own, users); os.Getenv("GOMAXPROCS") == "" && share < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(share)
	}
	return nil
}

// coreShare returns the whole cores that a rank has, when each core is divided
// between its users. It is at least one.
func coreShare(own []int, users []float64) int {
	share := 1e-6 // for rounding
	for _, core := range own {
		share += 1 / users[core]
	}
	return max(1, int(share))
}

// firstCores stands in where the system does not say which cores are allowed.
func firstCores() (cores []int) {
	for core := range min(runtime.NumCPU(), mostCores) {
		cores = append(cores, core)
	}
	return cores
}
