package main

import (
	"fmt"
	"time"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// comparePaths times the steps on every kernel path, in both precisions.
func comparePaths(b *bench) error {
	defer oneThread()()
	precisions := []autodiff.Precision{autodiff.Float32, autodiff.Float64}
	names := []string{"step, µs"}
	for _, precision := range precisions {
		for _, path := range kernel.Paths() {
			names = append(names, fmt.Sprintf("`%s`, %v", path, precision))
		}
	}
	b.header(names...)
	for _, w := range b.workloads() {
		var contenders []contender
		for _, precision := range precisions {
			s, err := ranStep(w.BuiltIn().WithPrecision(precision), w.Input.Size(), w.Rows)
			if err != nil {
				return err
			}
			contenders = append(contenders, onEachPath(repeating(s.Run))...)
		}
		if err := b.raceRow(w.Name, microseconds, contenders); err != nil {
			return err
		}
	}
	peaks := append(onEachPath(peak[float32]()), onEachPath(peak[float64]())...)
	return b.raceRow("peak, GFLOP/s", func(seconds float64) string { return figure(1e-9 / seconds) }, peaks)
}

func onEachPath(c contender) (all []contender) {
	for _, path := range kernel.Paths() {
		all = append(all, func(turn time.Duration) (float64, error) {
			restore, err := kernel.Use(path)
			if err != nil {
				return 0, err
			}
			defer restore()
			return c(turn)
		})
	}
	return all
}

// raceRow prints a row with a cell for each contender.
func (b *bench) raceRow(name string, cell func(seconds float64) string, contenders []contender) error {
	times, err := b.race(contenders...)
	if err != nil {
		return err
	}
	cells := []string{name}
	for _, seconds := range times {
		cells = append(cells, cell(seconds))
	}
	b.row(cells...)
	return nil
}
