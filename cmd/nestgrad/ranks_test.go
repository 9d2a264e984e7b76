//go:build mpi && linux

package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/internal/mpi/mpitest"
)

// launch returns mpirun on a line in which "nestgrad" stands for the command.
func launch(t testing.TB, over mpitest.Transport, dir, line string) *process {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	args := strings.Fields(line)
	for i := range args {
		if args[i] == "nestgrad" {
			args[i] = self
		}
	}
	p := &process{Cmd: over.Command(t, args...)}
	p.Dir, p.Env = dir, append(os.Environ(), asCommand+"=1")
	p.Stdout, p.Stderr = &p.stdout, &p.stderr
	return p
}

// wantSame checks the summary that a launch printed, which must be all its output.
func wantSame(t *testing.T, p *process, want summary, tolerance float64) {
	t.Helper()
	got := decode[summary](t, p.expect(t, 0, "").stdout.String())
	if got.Samples != want.Samples || got.Steps != want.Steps || got.Stop != want.Stop || len(got.Metrics) != len(want.Metrics) ||
		!(math.Abs(got.Objective/want.Objective-1) <= tolerance) {
		t.Errorf("%v gives %+v, and a single process %+v", p.Args, got, want)
	}
}

func TestRanksTrainEveryProblem(t *testing.T) {
	own := map[string]string{"contrastive": "--model mlp:16 --budget 1e4", "hedge": "--budget 3e5", "sde": "--budget 2e6 --vol-error 0.5"}
	for i, e := range catalog.Entries {
		t.Run(e.Name, func(t *testing.T) {
			dir, line := t.TempDir(), "train "+e.Name+" --json --budget 1e5 "+own[e.Name]
			if e.Name == "contrastive" {
				line += " --data " + withDigits(t)
			}
			over := []mpitest.Transport{mpitest.SharedMemory, mpitest.Loopback}[i%2]
			want := decode[summary](t, succeed(t, dir, line))
			// Networks sum a chunk in float32, and training carries that rounding on.
			wantSame(t, launch(t, over, dir, fmt.Sprint("-np ", 2+i/2%2, " nestgrad ", line, " --out run")), want, 1e-3)
		})
	}
}

// withDigits returns a folder of small images in the IDX format.
func withDigits(t *testing.T) string {
	const count, side = 200, 8
	dir := t.TempDir()
	images := []byte{0, 0, 8, 3, 0, 0, 0, count, 0, 0, 0, side, 0, 0, 0, side}
	for i := range count * side * side {
		images = append(images, byte(i*i/(1+i/(side*side))))
	}
	write(t, dir, "train-images-idx3-ubyte", string(images))
	return dir
}

func TestRanksShareStandardInputAndDiagnose(t *testing.T) {
	dir := withFlats(t)
	const flags = " --json --budget 1e5 --optimizer adam-mice --holdout 0.2"
	want := decode[summary](t, succeed(t, dir, "train dro --data flats.csv"+flags))
	p := launch(t, mpitest.Loopback, dir, "-np 3 nestgrad train dro --data - --out run"+flags)
	p.Stdin = strings.NewReader(flats(1))
	wantSame(t, p, want, 1e-6)
	wantSame(t, launch(t, mpitest.SharedMemory, dir, "-np 2 nestgrad resume run --json"), want, 1e-6)
	wantSame(t, launch(t, mpitest.SharedMemory, dir, "-np 1 nestgrad train dro --data flats.csv"+flags), want, 0)

	const line = "diagnose queue --max-level 5 --draws 100"
	if got, want := launch(t, mpitest.Loopback, dir, "-np 2 nestgrad "+line).expect(t, 0, "").stdout.String(), succeed(t, dir, line); got != want {
		t.Errorf("the ranks' diagnosis is\n%s\nwant\n%s", got, want)
	}
}

func TestRanksThatDifferOrFailEndWithOneMessage(t *testing.T) {
	dir := withFlats(t)
	write(t, dir, "other.csv", flats(1.001))
	self, _ := os.Executable()
	if err := os.WriteFile(filepath.Join(dir, "rebuilt"), []byte(read(t, "", self)+"\n"), 0o777); err != nil {
		t.Fatal(err)
	}
	const train = " train dro --data flats.csv --budget 1e5 --out run"
	const first = "-np 1 nestgrad" + train + " : -np 1 "
	for _, c := range []struct {
		line, words string
		status      int
	}{
		{first + "nestgrad" + train + " --data other.csv", "rank 1: its fingerprint of the data", statusFailed},
		{first + "nestgrad" + train + " --data gone.csv", "gone.csv", statusFailed},
		{first + "nestgrad" + train + " --lr 0.5", `rank 1: its --lr is "0.5", and on rank 0 it is not given`, statusFailed},
		{first + "nestgrad" + train + " --speed 3", "rank 1: unknown flag: --speed", statusFailed},
		{first + "nestgrad resume run", "rank 1: its command", statusFailed},
		{first + "./rebuilt" + train, "rank 1: its build", statusFailed},
		{"-np 1 env NESTGRAD_KERNEL=none nestgrad" + train + " : -np 1 nestgrad" + train, "rank 0: NESTGRAD_KERNEL", statusFailed},
		{"-np 2 nestgrad" + train + " --estimator none", "nestgrad: invalid argument", statusUsage},
		{"-np 2 nestgrad resume run", "run holds no run", statusFailed},
		{"-np 2 nestgrad predict run --data flats.csv", "predict runs in one process", statusUsage},
		{"-np 3 nestgrad train rosenbrock --optimizer sgd --lr 1e9", "nestgrad: the gradient or loss is", statusFailed},
	} {
		p := launch(t, mpitest.SharedMemory, dir, c.line).expect(t, c.status, c.words)
		if left, _ := os.ReadDir(filepath.Join(dir, "run")); len(left) > 0 || strings.Count(p.stderr.String(), "nestgrad: ") != 1 {
			t.Fatalf("%s left %v, and said:\n%s", c.line, left, &p.stderr)
		}
	}
}

func TestMpirunIsRefusedWithoutTheTag(t *testing.T) {
	dir := t.TempDir()
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-tags=", "-o", filepath.Join(dir, "plain"), ".").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	launch(t, mpitest.SharedMemory, dir, "-np 2 ./plain train queue").expect(t, statusFailed, "built without MPI")
}

// stopped starts a launch, and once it has written more checkpoints signals one of
// its ranks, or mpirun itself for a rank of −1.
func stopped(t *testing.T, p *process, rank int, signal syscall.Signal) *process {
	t.Helper()
	wanted := newestCheckpoint(p.Dir) + 2
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(time.Minute); newestCheckpoint(p.Dir) < wanted; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			err := errors.Join(p.Process.Signal(syscall.SIGTERM), p.Wait())
			t.Fatalf("%v wrote no checkpoint: %v\n%s", p.Args, err, &p.stderr)
		}
	}
	pid := p.Process.Pid
	children := strings.Fields(read(t, "/proc", fmt.Sprintf("%d/task/%[1]d/children", pid)))
	for _, child := range children {
		if slices.Contains(strings.Split(read(t, "/proc", child+"/environ"), "\x00"), fmt.Sprint("OMPI_COMM_WORLD_RANK=", rank)) {
			_, _ = fmt.Sscan(child, &pid)
		}
	}
	if rank >= 0 && pid == p.Process.Pid {
		t.Fatalf("rank %d is none of %v", rank, children)
	}
	if err := syscall.Kill(pid, signal); err != nil {
		t.Fatal(err)
	}
	_ = p.Wait() // also for the ranks, which hold its pipes
	return p
}

func TestARunSurvivesKillsAndChangesItsRanks(t *testing.T) {
	// SGD on a quadratic contracts, so it damps the rounding by which ranks differ.
	// Adam at a high rate can amplify it until MICE decides otherwise.
	const line = "train quadratic --optimizer sgd-mice --budget 1e8 --json"
	want := decode[summary](t, succeed(t, t.TempDir(), line))
	mpitest.Each(t, func(t *testing.T, over mpitest.Transport) {
		dir := t.TempDir()
		const killed = 128 + int(syscall.SIGKILL)
		stopped(t, launch(t, over, dir, "-np 2 nestgrad "+line+" --checkpoint-every 1ms --out run"), 1, syscall.SIGKILL).expect(t, killed, "")
		stopped(t, launch(t, over, dir, "-np 3 nestgrad resume run"), 0, syscall.SIGKILL).expect(t, killed, "")
		p := stopped(t, launch(t, over, dir, "-np 3 nestgrad resume run --json"), 2, syscall.SIGTERM).expect(t, statusInterrupted, "nestgrad resume run")
		if s := decode[summary](t, p.stdout.String()); s.Stop != "interrupted" || s.Steps >= want.Steps {
			t.Errorf("the interrupted run's summary is %+v", s)
		}
		signalled(t, dir, "resume run", 2, os.Interrupt).expect(t, statusInterrupted, "")
		wantSame(t, launch(t, over, dir, "-np 2 nestgrad resume run --json --checkpoint-every 1h"), want, 1e-9)
	})
}

func TestInterruptingMpirunSavesTheRun(t *testing.T) {
	dir := t.TempDir()
	p := launch(t, mpitest.SharedMemory, dir, "-np 2 nestgrad train queue --budget 1e12 --checkpoint-every 100ms --out run")
	stopped(t, p, -1, syscall.SIGINT)
	if s := decode[summary](t, read(t, dir, "run/summary.json")); s.Stop != "interrupted" {
		t.Errorf("the summary is %+v", s)
	}
}

// BenchmarkRanks trains the hedge on one and on two ranks of one worker. It compares
// the times that the summaries give, which leave out the start and the final figures.
func BenchmarkRanks(b *testing.B) {
	for _, estimator := range []string{"vanilla", "delayed", "rt", "auto", "auto --batch 64"} {
		b.Run(estimator, func(b *testing.B) {
			seconds := func(over mpitest.Transport, ranks int) float64 {
				line := fmt.Sprint("-np ", ranks, " nestgrad train hedge --workers 1 --budget 4e7 --json --estimator ", estimator)
				p := launch(b, over, b.TempDir(), line)
				var s summary
				if err := errors.Join(p.Run(), json.Unmarshal([]byte(p.stdout.String()), &s)); err != nil {
					b.Fatal(err, &p.stderr)
				}
				return s.Seconds
			}
			var one, memory, tcp float64
			for b.Loop() {
				one += seconds(mpitest.SharedMemory, 1)
				memory += seconds(mpitest.SharedMemory, 2)
				tcp += seconds(mpitest.Loopback, 2)
			}
			b.ReportMetric(one/float64(b.N), "one-rank-s")
			b.ReportMetric(one/memory, "speedup-memory")
			b.ReportMetric(one/tcp, "speedup-tcp")
		})
	}
}
