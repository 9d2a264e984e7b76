package main

import (
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/nestgrad/nestgrad/internal/job"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/trainers"
)

// Under auto, a budget must pay for a thousand steps, or they would be smaller than
// the default. For contrastive, auto is the scheme of contrastiveRun.
var autoRuns = []training{
	{"dro-mlp-auto", "dro --model mlp:64,64", "housing_scale", 3_000_000},
	{"hedge-auto", "hedge", "", 33_000_000},
}

// compareWorkers times whole runs on one worker and on two, and fails unless they end
// in the same bits.
func compareWorkers(b *bench) error {
	b.header("run", "samples in a step", "one worker, s", "two", "ratio")
	if b.only.MatchString("peak") {
		times, err := b.race(repeating(spinning(1)), repeating(spinning(2)))
		if err != nil {
			return err
		}
		b.row("peak", "–", figure(times[0]), figure(times[1]), figure(times[0]/times[1]))
	}
	return b.each(append([]training{droMLPRun, hedgeRun, contrastiveRun}, autoRuns...), func(t training, j *job.Job) error {
		var one, two *trainers.Result
		times, err := b.race(trains(j, 1, &one), trains(j, 2, &two))
		if err != nil {
			return err
		}
		if !slices.EqualFunc(one.Params, two.Params, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) }) {
			return errors.New("two workers ended at other parameters than one")
		}
		b.row(t.name, figure(one.Method.Step), figure(times[0]), figure(times[1]), figure(times[0]/times[1]))
		return nil
	})
}

// spinning shares a fixed number of multiply-adds, which shows what the machine allows.
func spinning(workers int) func() error {
	return func() error {
		var all sync.WaitGroup
		for range workers {
			all.Go(func() {
				for range 256 / workers {
					kernel.Spin[float32](1 << 16)
				}
			})
		}
		all.Wait()
		return nil
	}
}
