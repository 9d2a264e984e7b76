package main

import (
	"fmt"
	"time"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/testkit/workload"
	"github.com/nestgrad/nestgrad/models"
)

// compareSteps times one training step of each workload, in float32 on one thread.
func compareSteps(b *bench) error {
	defer oneThread()()
	peers, err := b.startTorchPeers("steps.py", 1)
	if err != nil {
		return err
	}
	defer peers.stop()

	var details [][]string
	b.header("step", "nestgrad, µs", "PyTorch", "ratio", "heap kept", "ratio", "gorgonia", "ratio")
	for _, w := range b.workloads() {
		row, err := compareStep(b, peers, w)
		if err != nil {
			return fmt.Errorf("%s: %w", w.Name, err)
		}
		details = append(details, row)
	}
	b.table("nestgrad's arithmetic, and the relative differences of the others' results:",
		details, "step", "GFLOP/s", "peak", "in stock ops, µs", "PyTorch, float64", "PyTorch, float32", "gorgonia, float32")
	return nil
}

func (b *bench) workloads() (chosen []workload.Workload) {
	for _, w := range workload.Steps {
		if b.only.MatchString(w.Name) {
			chosen = append(chosen, w)
		}
	}
	return chosen
}

// compareStep prints a row of times, and returns a row of details.
func compareStep(b *bench, peers torchPeers, w workload.Workload) (details []string, err error) {
	ours, err := match(peers, w.BuiltIn(), w.Input.Size(), w.Rows, map[string]any{
		"image": w.Input, "channels": w.Channels, "sizes": w.Sizes, "activation": w.Activation.String(),
	})
	if err != nil {
		return nil, err
	}
	stockOps, err := ranStep(w.FromStockOps(), w.Input.Size(), w.Rows)
	if err != nil {
		return nil, err
	}
	machine, stockDifference, err := onStockMachine(w, ours.Step)
	if err != nil {
		return nil, fmt.Errorf("gorgonia's machine: %w", err)
	}
	own, torch, rest, err := ours.race(b, repeating(stockOps.Run), repeating(machine.Run), peak[float32]())
	if err != nil {
		return nil, err
	}
	compiled, gorgonia, flop := rest[0], rest[1], rest[2]
	cells := []string{w.Name, microseconds(own)}
	for _, other := range []float64{torch[asInstalled], torch[keptHeap], gorgonia} {
		cells = append(cells, microseconds(other), figure(other/own))
	}
	b.row(cells...)
	return []string{
		w.Name, figure(w.Flops() / own / 1e9), figure(1e-9 / flop), microseconds(compiled),
		small(ours.double), small(ours.single), small(stockDifference),
	}, nil
}

// onStockMachine sets up the step s for gorgonia's machine, and returns how far its
// gradient is from that of s. That is only reported, since gorgonia has faults.
func onStockMachine(w workload.Workload, s *workload.Step) (*workload.StockMachine, float64, error) {
	machine, err := w.MachineFor(s)
	if err != nil {
		return nil, 0, err
	}
	grad, err := machine.Gradient()
	return machine, difference(grad, workload.ToStock(s.Program, s.Grad)), err
}

// compareResNet times a step of ResNet-18 on images of CIFAR's size, in float32 on
// one thread.
func compareResNet(b *bench) error {
	const name, rows = "resnet-32", 32
	if !b.only.MatchString(name) {
		return nil
	}
	defer oneThread()()
	peers, err := b.startTorchPeers("steps.py", 1)
	if err != nil {
		return err
	}
	defer peers.stop()

	image := models.Image{Channels: 3, Height: 32, Width: 32}
	ours, err := match(peers, models.ResNet18(image), image.Size(), rows, map[string]any{"image": image, "resnet": true})
	if err != nil {
		return err
	}
	own, torch, _, err := ours.race(b)
	if err != nil {
		return err
	}
	b.header("step", "nestgrad, images/s", "PyTorch", "ratio", "heap kept", "ratio", "difference, float64", "float32")
	b.row(name, figure(rows/own), figure(rows/torch[asInstalled]), figure(torch[asInstalled]/own),
		figure(rows/torch[keptHeap]), figure(torch[keptHeap]/own), small(ours.double), small(ours.single))
	return nil
}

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
