// Package mpitest starts ranks for tests, all of them on this machine.
package mpitest

import (
	"context"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"
)

// A Transport is the way in which ranks reach each other.
type Transport string

// The transports, by Open MPI's names.
const (
	SharedMemory Transport = "vader"
	Loopback     Transport = "tcp"
)

// Each runs a subtest on each transport.
func Each(t *testing.T, test func(*testing.T, Transport)) {
	for _, over := range []Transport{SharedMemory, Loopback} {
		t.Run(string(over), func(t *testing.T) { test(t, over) })
	}
}

// Command returns mpirun with the given arguments. If it hangs, it is ended, and
// the test fails.
func (over Transport) Command(t testing.TB, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	t.Cleanup(cancel)
	options := "--allow-run-as-root --oversubscribe --mca plm isolated --mca pml ob1 --mca btl self," + string(over) +
		" --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo"
	if _, timed := t.(*testing.B); !timed { // tests share their cores with others
		options += " --bind-to none --mca mpi_yield_when_idle 1"
	}
	c := exec.CommandContext(ctx, "mpirun", append(strings.Fields(options), args...)...)
	c.WaitDelay, c.Cancel = 10*time.Second, func() error {
		if t.Context().Err() == nil {
			t.Errorf("mpirun %v hangs", args)
		}
		return c.Process.Signal(syscall.SIGTERM)
	}
	return c
}
