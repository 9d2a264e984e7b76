package mpi

import "testing"

func TestLaunchersAreRecognized(t *testing.T) {
	type environment = map[string]string
	for _, c := range []struct {
		env       environment
		processes int // 0 for no launch
	}{
		{environment{}, 0},
		{environment{"OMPI_COMM_WORLD_SIZE": "1"}, 1},
		{environment{"OMPI_COMM_WORLD_SIZE": "8", "SLURM_STEP_NUM_TASKS": "2"}, 8}, // mpirun starts its daemons by srun
		{environment{"OMPI_COMM_WORLD_SIZE": "8", "NESTGRAD_MPI": "off"}, 0},
		{environment{"PMI_SIZE": "4"}, 4},
		{environment{"SLURM_STEP_NUM_TASKS": "4"}, 4},
		{environment{"SLURM_STEP_NUM_TASKS": "1"}, 0},
		{environment{"SLURM_NTASKS": "4"}, 0}, // a batch script itself runs once
	} {
		n, ok := launch(func(name string) string { return c.env[name] })
		if ok != (c.processes > 0) || ok && n != c.processes {
			t.Errorf("%v gives %d, %v; want %d", c.env, n, ok, c.processes)
		}
	}
}

func TestCoresAreDividedBetweenTheirUsers(t *testing.T) {
	own := []int{0, 1, 2, 3, 4, 5}
	for want, users := range map[int][]float64{6: {1, 1, 1, 1, 1, 1}, 2: {3, 3, 3, 3, 3, 3}, 4: {1, 1, 1, 2, 2, 2}, 1: {9, 9, 9, 9, 9, 9}} {
		if got := coreShare(own, users); got != want {
			t.Errorf("cores with %v users give %d workers, want %d", users, got, want)
		}
	}
}
