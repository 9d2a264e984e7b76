package mpi

import "golang.org/x/sys/unix"

func allowedCores() (cores []int) {
	var mask unix.CPUSet
	if unix.SchedGetaffinity(0, &mask) != nil {
		return firstCores()
	}
	for core := range mostCores {
		if mask.IsSet(core) {
			cores = append(cores, core)
		}
	}
	return cores
}
