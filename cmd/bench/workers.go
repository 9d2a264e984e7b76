package main

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/trainers"
)

// Under auto, a budget must pay for a thousand steps, or they would be smaller than
// the default.
var autoRuns = []training{
	{"dro-mlp-auto", "dro --sampling plain --model mlp:64,64", "housing_scale", 3_000_000},
	{"hedge-auto", "hedge", "", 33_000_000},
}

// compareWorkers times whole runs on one worker and on two, and fails unless they end
// in the same bits.
func compareWorkers(b *bench) error {
	b.header("run", "samples in a late step", "one worker, s", "two", "ratio", "two separate runs, ratio", "beside a busy thread, ratio")
	return b.each(append([]training{droMLPRun, hedgeRun, contrastiveRun}, autoRuns...), func(t training, j *job.Job) error {
		var one, two *trainers.Result
		times, err := b.race(trains(j, 1, &one), trains(j, 2, &two), sideBySide(j), crowded(trains(j, 1, &one)), crowded(trains(j, 2, &two)))
		if err != nil {
			return err
		}
		if !slices.EqualFunc(one.Params, two.Params, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) }) {
			return errors.New("two workers ended at other parameters than one")
		}
		b.row(t.name, figure(one.Method.Step), figure(times[0]), figure(times[1]), figure(times[0]/times[1]), figure(2*times[0]/times[2]), figure(times[3]/times[4]))
		return nil
	})
}

// crowded returns a contender that shares the machine with a thread that never rests, as of another program.
func crowded(c contender) contender {
	return func(turn time.Duration) (float64, error) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 1))
		var done atomic.Bool
		defer done.Store(true)
		go func() {
			for runtime.LockOSThread(); !done.Load(); {
				kernel.Spin[float32](1000)
			}
		}()
		return c(turn)
	}
}

// sideBySide returns the contender whose work is two whole runs at once, on one worker
// each. They never wait for each other, so they show what the machine allows.
func sideBySide(j *job.Job) contender {
	return func(time.Duration) (float64, error) {
		c, err := j.Config(context.Background())
		if err != nil {
			return 0, err
		}
		c.Workers, c.SkipCheck = 1, true
		start, done := time.Now(), make(chan error)
		for range 2 {
			go func() {
				_, err := trainers.Train(context.Background(), j.Instance.Oracle, c)
				done <- err
			}()
		}
		err = errors.Join(<-done, <-done)
		return time.Since(start).Seconds(), err
	}
}
