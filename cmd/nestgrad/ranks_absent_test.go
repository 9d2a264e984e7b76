//go:build !mpi

package main

import (
	"os"
	"testing"
)

func TestABinaryWithoutMPIRefusesALauncher(t *testing.T) {
	dir := t.TempDir()
	const line = "train quadratic --budget 1e4 --out run"
	p := command(t, dir, line)
	p.Env = append(p.Env, "OMPI_COMM_WORLD_SIZE=2")
	p.expect(t, statusFailed, "go build -tags mpi")
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		t.Error("it has written", entries)
	}
	p = command(t, dir, line)
	p.Env = append(p.Env, "SLURM_STEP_NUM_TASKS=2", "NESTGRAD_MPI=off")
	p.expect(t, 0, "")
}
