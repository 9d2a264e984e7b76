//go:build long

package main

import (
	"io"
	"os"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
)

// withPeers returns a bench whose peers have one core, and do without torch.compile.
func withPeers(t *testing.T) *bench {
	t.Helper()
	b := &bench{out: io.Discard, python: os.Getenv(pythonVariable), data: os.Getenv("NESTGRAD_DATA")}
	if b.python == "" {
		t.Skipf("set %s to an interpreter that has PyTorch, JAX and optax; docs/reference/performance.md says how to get one", pythonVariable)
	}
	return b
}

func TestLongThePeersAgreeOnTheSteps(t *testing.T) {
	args := []string{"-python", withPeers(t).python, "-compiled=false", "-rounds=1", "-turn=0", "-only=iv-2$|photo", "steps", "photo"}
	var out strings.Builder
	if err := run(&out, args); err != nil || !strings.Contains(out.String(), "| photo-256 |") {
		t.Errorf("error %v, output:\n%s", err, &out)
	}
}

func TestLongJAXReachesAGoalAndMinimizesTheSameObjectives(t *testing.T) {
	testkit.SkipIfShort(t)
	publicdata.Path(t, digitsGoal.file)
	b, out := withPeers(t), new(strings.Builder)
	all := testkit.Must(b.startPeers("runs.py", 1, jax))(t)
	defer all.stop()
	plain := digitsGoal.withPlainNoise()
	prepared := testkit.Must(b.prepareRun(all, testkit.Must(b.open(plain))(t)))(t)
	testkit.Must(b.matchOpenings(plain, prepared))(t)

	learners := testkit.Must(b.startPeers("accuracy.py", 1, jax))(t)
	defer learners.stop()
	g := hedgeGoal
	b.out, g.methods = out, []string{"band"}
	if err := g.compare(b, learners, testkit.Must(b.open(g.training))(t)); err != nil || !strings.Contains(out.String(), "| band |") || strings.Contains(out.String(), "after") {
		t.Errorf("error %v, output:\n%s", err, out)
	}
}

// Setting the peers up for a run takes longer than a comparison, so one setup serves both the
// run itself and a slightly different one, which must be refused.
func TestLongThePeersTakeTheSameStepsAndOtherWorkIsRefused(t *testing.T) {
	publicdata.Path(t, droRun.file)
	b := withPeers(t)
	all := testkit.Must(b.startPeers("runs.py", 1, pyTorch, jax))(t)
	defer all.stop()
	for run, otherFlags := range map[training]string{
		droRun:         " --sigma2 0.1001",
		droMLPRun:      " --schedule constant",
		ivRun:          " --lr 0.00501",
		hedgeRun:       " --strike 3.001",
		contrastiveRun: " --temperature 0.30001",
	} {
		// Fewer levels and steps are quicker to compile.
		run.command, run.budget = strings.Replace(run.command, "--max-level 6", "--max-level 2", 1), run.budget/20
		some := all
		if run.name == contrastiveRun.name { // JAX's convolutions are very slow in float64
			some = all[:1]
		}
		prepared := testkit.Must(b.prepareRun(some, testkit.Must(b.open(run))(t)))(t)
		if _, err := b.matchOpenings(run, prepared); err != nil {
			t.Errorf("%s: %v", run.name, err)
		}
		run.command += otherFlags
		if _, err := b.matchOpenings(run, prepared); err == nil || !strings.Contains(err.Error(), "not be of the same work") {
			t.Errorf("%s with%s: got error %v, want a refusal", run.name, otherFlags, err)
		}
	}
}
