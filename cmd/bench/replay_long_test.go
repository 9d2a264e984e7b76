//go:build long

package main

import (
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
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

// Setting PyTorch up for a run takes longer than a comparison, so one setup serves both the
// run itself and a slightly different one, which must be refused.
func TestLongPyTorchTakesTheSameStepsAndOtherWorkIsRefused(t *testing.T) {
	b, peers := withPyTorch(t)
	otherFlags := map[training]string{
		droRun:         " --sigma2 0.1001",
		ivSquaredRun:   " --lr 0.00501",
		ivRun:          " --schedule constant",
		hedgeRun:       " --strike 3.001",
		contrastiveRun: " --temperature 0.30001",
	}
	for _, run := range wholeRuns {
		start, theirs, err := prepareRuns(peers, testkit.Must(b.open(run))(t))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := b.matchOpenings(run, &theirs[keptHeap], start); err != nil {
			t.Errorf("%s: %v", run.name, err)
		}
		flags, ok := otherFlags[run]
		if !ok {
			continue
		}
		delete(otherFlags, run)
		run.command += flags
		if _, err := b.matchOpenings(run, &theirs[keptHeap], start); err == nil || !strings.Contains(err.Error(), "not be of the same work") {
			t.Errorf("%s with%s: got error %v, want a refusal", run.name, flags, err)
		}
	}
	if len(otherFlags) > 0 {
		t.Errorf("%v are not among the whole runs", otherFlags)
	}
}
