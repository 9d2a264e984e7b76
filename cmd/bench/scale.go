package main

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"strconv"
	"time"

	"github.com/nestgrad/nestgrad/mlmc"
)

// A growth is a run, and the same with ten times as much of one thing.
type growth struct {
	name, sizes  string
	small, large training
}

const fewRows = 30_000

// The files are those of writeTable. The budget grows with the rows, and the networks
// have 18,433 and 183,121 parameters.
var growths = []growth{
	{"rows", "dro, 30,000 rows, read and then seen 50 times",
		training{command: "dro --sampling plain", file: "few.csv", budget: 50 * fewRows}, training{command: "dro --sampling plain", file: "many.csv", budget: 500 * fewRows}},
	{"parameters", "dro, an MLP with 18,433",
		training{command: "dro --sampling plain --estimator rt --model mlp:128,128", file: "tiny.csv", budget: 300_000},
		training{command: "dro --sampling plain --estimator rt --model mlp:420,420", file: "tiny.csv", budget: 300_000}},
	{"budget", "hedge, 3 million samples",
		training{command: hedgeRun.command, budget: 3_000_000}, training{command: hedgeRun.command, budget: 30_000_000}},
	{"budget-mice", "quadratic under SGD-MICE, 10 million samples",
		training{command: "quadratic", budget: 10_000_000}, training{command: "quadratic", budget: 100_000_000}},
}

// compareScales times runs of two sizes, from reading the data to the last step, and
// measures their memory.
func compareScales(b *bench) error {
	dir, err := os.MkdirTemp("", "nestgrad-bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	own := *b
	own.data = dir
	b.header("ten times the", "from", "seconds", "then", "ratio", "peak heap, MB", "then", "ratio")
	for _, g := range growths {
		if !b.only.MatchString(g.name) {
			continue
		}
		if err := own.compareScale(g); err != nil {
			return fmt.Errorf("%s: %w", g.name, err)
		}
	}
	return nil
}

func (b *bench) compareScale(g growth) (err error) {
	var contenders []contender
	var peaks [2]float64
	for i, t := range []training{g.small, g.large} {
		if t.file != "" {
			rows := map[string]int{"tiny.csv": 500, "few.csv": fewRows, "many.csv": 10 * fewRows}[t.file]
			if err := writeTable(filepath.Join(b.data, t.file), rows); err != nil {
				return err
			}
		}
		whole := func() error {
			j, err := b.open(t)
			if err == nil {
				_, _, err = train(j, cores)
			}
			return err
		}
		if peaks[i], err = peakHeap(whole); err != nil {
			return err
		}
		contenders = append(contenders, repeating(whole))
	}
	times, err := b.race(contenders...)
	if err != nil {
		return err
	}
	b.row(g.name, g.sizes, figure(times[0]), figure(times[1]), figure(times[1]/times[0]),
		figure(peaks[0]/1e6), figure(peaks[1]/1e6), figure(peaks[1]/peaks[0]))
	return nil
}

// writeTable writes rows of 13 normal features, whose target is their sum plus noise.
func writeTable(path string, rows int) error {
	var text []byte
	stream := mlmc.Key(0).Stream()
	for range rows {
		target := stream.Normal()
		for range 13 {
			x := stream.Normal()
			text, target = append(strconv.AppendFloat(text, x, 'f', 4, 64), ','), target+x
		}
		text = append(strconv.AppendFloat(text, target, 'f', 4, 64), '\n')
	}
	return os.WriteFile(path, text, 0o600)
}

// peakHeap returns the most bytes that f adds to the heap, as seen every millisecond.
// The collector runs often meanwhile, so that little of them is garbage.
func peakHeap(f func() error) (float64, error) {
	defer debug.SetGCPercent(debug.SetGCPercent(5))
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	heap := func() float64 {
		metrics.Read(sample)
		return float64(sample[0].Value.Uint64())
	}
	runtime.GC()
	runtime.GC() // pools let go only in the second
	before, done := heap(), make(chan error)
	go func() { done <- f() }()
	for peak, tick := before, time.Tick(time.Millisecond); ; {
		select {
		case <-tick:
			peak = max(peak, heap())
		case err := <-done:
			return max(peak, heap()) - before, err
		}
	}
}
