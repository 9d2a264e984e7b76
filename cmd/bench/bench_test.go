package main

import (
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
	"github.com/nestgrad/nestgrad/internal/testkit/workload"
	"github.com/nestgrad/nestgrad/mlmc"
)

func TestRaceTakesTurnsAndGivesMedians(t *testing.T) {
	var order []int
	scripted := func(id int, times ...float64) contender {
		return func(time.Duration) (seconds float64, _ error) {
			order, seconds, times = append(order, id), times[0], times[1:]
			return seconds, nil
		}
	}
	got, err := (&bench{rounds: 3}).race(scripted(0, 9, 1, 2), nil, scripted(2, 5, 7, 6))
	if err != nil || !slices.Equal(got, []float64{2, 0, 6}) || !slices.Equal(order, []int{0, 2, 0, 2, 0, 2}) {
		t.Errorf("medians %v, order %v, error %v", got, order, err)
	}
}

func TestFigures(t *testing.T) {
	for x, want := range map[float64]string{2.5: "2.50", 31.24: "31.2", 999.7: "1,000", 1234567: "1,230,000", 0: "–", math.Inf(1): "–"} {
		if got := figure(x); got != want {
			t.Errorf("%v is written as %q, want %q", x, got, want)
		}
	}
}

func TestFlopsOfTheConvolutionalStep(t *testing.T) {
	// The first layer has no pass back to its input.
	const want = 256 * 2 * (2*14*14*9*16 + 3*(7*7*144*32+4*4*288*64+1024*256))
	if got := workload.Steps[4].Flops(); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRunsWithoutPeers(t *testing.T) {
	var out strings.Builder
	if err := run(&out, []string{"-python=", "-rounds=1", "-turn=0", "-only=iv-2$"}); err != nil {
		t.Fatal(err)
	}
	if got := strings.Count(out.String(), "| iv-2 |"); got != 3 || strings.Contains(out.String(), "iv-256") {
		t.Errorf("want iv-2 alone, in three tables:\n%s", &out)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for phrase, args := range map[string][]string{
		"no section":      {"step"},
		"at least 1":      {"-rounds=0"},
		"-only":           {"-only=("},
		"install PyTorch": {"-python=" + t.TempDir() + "/none", "steps"},
	} {
		if err := run(new(strings.Builder), args); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%v: got error %v, want one that says %q", args, err, phrase)
		}
	}
}

// BenchmarkRun is for profiles of the whole runs. Its workers are those of -cpu.
func BenchmarkRun(b *testing.B) {
	for _, t := range slices.Concat(wholeRuns, autoRuns) {
		b.Run(t.name, func(b *testing.B) {
			j, err := (&bench{data: os.Getenv("NESTGRAD_DATA")}).open(t)
			if err == nil && j == nil {
				publicdata.Path(b, t.file) // skips or fails, and says where to get the file
			}
			for err == nil && b.Loop() {
				_, _, err = train(j, 0)
			}
			if err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/float64(t.budget), "ns/sample")
		})
	}
}

func TestAShortRunKeepsTheDefaultStep(t *testing.T) {
	short := training{command: ivRun.command, budget: 10_000}
	j, err := new(bench).open(short)
	if err != nil {
		t.Fatal(err)
	}
	result, _, err := train(j, 1)
	if want := mlmc.HintsOf(j.Instance.Oracle).Step; err != nil || result.Method.Step != float64(want) {
		t.Errorf("got %+v and error %v, want steps of %d samples", result, err, want)
	}
}

func TestPeakHeapSeesWhatIsHeld(t *testing.T) {
	const size = 8 << 20
	var held []byte
	peak, _ := peakHeap(func() error {
		held = make([]byte, size)
		return nil
	})
	if runtime.KeepAlive(held); math.Abs(peak/size-1) > 0.1 {
		t.Errorf("got %v bytes, want about %d", peak, size)
	}
}

func TestMissingDataIsNamed(t *testing.T) {
	var out strings.Builder
	if err := run(&out, []string{"-python=", "-data=", "-only=^dro$", "runs"}); err != nil || !strings.Contains(out.String(), "housing_scale with -data") {
		t.Errorf("error %v, output:\n%s", err, &out)
	}
}
