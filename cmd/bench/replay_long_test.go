//go:build long

package main

import (
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
)

// withPyTorch returns a bench with one peer for whole runs.
func withPyTorch(t *testing.T) (*bench, torchPeers) {
	t.Helper()
	publicdata.Path(t, droRun.file)
	b := &bench{out: io.Discard, python: debianPython, data: os.Getenv("NESTGRAD_DATA")}
	if exec.Command(b.python, "-c", "import torch").Run() != nil {
		t.Skip("this needs Debian's python3-torch")
	}
	p, err := b.startPeer("runs.py", 1, keepHeap...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.stop)
	return b, torchPeers{keptHeap: p}
}

// matchAs sets PyTorch up for one training, and compares it with nestgrad on another.
func matchAs(t *testing.T, b *bench, peers torchPeers, theirs, ours training) error {
	t.Helper()
	j, err := b.open(theirs)
	if err != nil {
		t.Fatal(err)
	}
	start, runs, err := prepareRuns(peers, j)
	if err != nil {
		t.Fatal(err)
	}
	_, err = b.matchOpenings(ours, &runs[keptHeap], start)
	return err
}

func TestLongPyTorchTakesTheSameSteps(t *testing.T) {
	b, peers := withPyTorch(t)
	for _, run := range wholeRuns {
		if err := matchAs(t, b, peers, run, run); err != nil {
			t.Errorf("%s: %v", run.name, err)
		}
	}
}

func TestLongOtherWorkIsRefused(t *testing.T) {
	b, peers := withPyTorch(t)
	for flags, run := range map[string]training{
		" --sigma2 0.1001":       droRun,
		" --lr 0.00501":          ivSquaredRun,
		" --schedule constant":   ivRun,
		" --strike 3.001":        hedgeRun,
		" --temperature 0.30001": contrastiveRun,
	} {
		other := run
		other.command += flags
		if err := matchAs(t, b, peers, run, other); err == nil || !strings.Contains(err.Error(), "not be of the same work") {
			t.Errorf("%s with%s: got error %v, want a refusal", run.name, flags, err)
		}
	}
}
