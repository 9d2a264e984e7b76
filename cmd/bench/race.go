package main

import (
	"runtime"
	"slices"
	"time"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

// A contender repeats its work for a turn, or does it once if that takes longer.
// It returns the seconds that one repetition took.
type contender func(turn time.Duration) (seconds float64, err error)

// repeating returns the contender whose work is f.
func repeating(f func() error) contender {
	return func(turn time.Duration) (float64, error) {
		start := time.Now()
		for done, batch := 0, 1; ; batch = done/4 + 1 { // so that the clock is seldom read
			for range batch {
				if err := f(); err != nil {
					return 0, err
				}
			}
			done += batch
			if elapsed := time.Since(start); elapsed >= turn && elapsed > 0 {
				return elapsed.Seconds() / float64(done), nil
			}
		}
	}
}

// race returns the median seconds of each contender, and 0 for one that is nil.
// They take turns, so that a slow spell of the machine falls on all alike.
func (b *bench) race(contenders ...contender) ([]float64, error) {
	times := make([][]float64, len(contenders))
	for range b.rounds {
		for i, c := range contenders {
			if c == nil {
				continue
			}
			runtime.GC() // of another's garbage
			seconds, err := c(b.turn)
			if err != nil {
				return nil, err
			}
			times[i] = append(times[i], seconds)
		}
	}
	medians := make([]float64, len(contenders))
	for i, t := range times {
		medians[i] = median(t)
	}
	return medians, nil
}

// median sorts some values and returns their median, or 0 if there are none.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// peak returns the contender whose work is one floating-point operation, in a
// loop of nothing but multiply-adds.
func peak[T kernel.Float]() contender {
	return func(turn time.Duration) (float64, error) {
		var flops float64
		seconds, err := repeating(func() error {
			flops = kernel.Spin[T](1 << 16)
			return nil
		})(turn / 4)
		return seconds / flops, err
	}
}

// oneThread keeps Go to one thread, since gorgonia's products would use them all.
func oneThread() (restore func()) {
	previous := runtime.GOMAXPROCS(1)
	return func() { runtime.GOMAXPROCS(previous) }
}
