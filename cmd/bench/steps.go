package main

import (
	"fmt"
	"time"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/gabor"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/testkit/workload"
	"github.com/nestgrad/nestgrad/models"
)

// compareSteps times one training step of each workload, in float32 on one thread.
func compareSteps(b *bench) error {
	defer oneThread()()
	all, err := b.startPeers("steps.py", 1, pyTorch, jax)
	if err != nil {
		return err
	}
	defer all.stop()

	var details [][]string
	b.rivalHeader("step", "µs")
	for _, w := range b.workloads() {
		row, err := compareStep(b, all, w)
		if err != nil {
			return fmt.Errorf("%s: %w", w.Name, err)
		}
		details = append(details, row)
	}
	b.table("nestgrad's arithmetic, gorgonia's own machine, and the relative differences of the others' results:",
		details, "step", "GFLOP/s", "peak", "in stock ops, µs", "gorgonia, µs", "ratio", "peers, float64", "peers, float32", "gorgonia, float32")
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
func compareStep(b *bench, all peers, w workload.Workload) (details []string, err error) {
	var encoder string
	if len(w.Channels) > 0 {
		encoder = "conv"
	}
	ours, err := b.match(all, w.BuiltIn(), w.Input.Size(), w.Rows, arguments{
		"encoder": encoder, "image": w.Input, "channels": w.Channels, "sizes": w.Sizes, "activation": w.Activation.String(),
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
	own, rivals, rest, err := ours.race(b, repeating(stockOps.Run), repeating(machine.Run), peak[float32]())
	if err != nil {
		return nil, err
	}
	compiled, gorgonia, flop := rest[0], rest[1], rest[2]
	b.row(rivals.cells(w.Name, own, microseconds)...)
	return []string{
		w.Name, figure(w.Flops() / own / 1e9), figure(1e-9 / flop), microseconds(compiled), microseconds(gorgonia), figure(gorgonia / own),
		small(ours.differences["float64"]), small(ours.differences["float32"]), small(stockDifference),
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

// An encoderStep is a step of an encoder on images of CIFAR's size.
type encoderStep struct {
	name, encoder string
	net           models.Network
	rows          int
}

var (
	cifar  = models.Image{Channels: 3, Height: 32, Width: 32}
	resNet = encoderStep{"resnet-32", "resnet18", models.ResNet18(cifar), 32}
	photo  = encoderStep{"photo-256", "photo", models.Photo(cifar), 256}
)

// compare times the step in float32 on one thread.
func (e encoderStep) compare(b *bench) error {
	if !b.only.MatchString(e.name) {
		return nil
	}
	defer oneThread()()
	all, err := b.startPeers("steps.py", 1, pyTorch, jax)
	if err != nil {
		return err
	}
	defer all.stop()

	ours, err := b.match(all, e.net, cifar.Size(), e.rows, arguments{"encoder": e.encoder, "image": cifar, "edges": gabor.Bank(cifar.Channels)})
	if err != nil {
		return err
	}
	own, rivals, _, err := ours.race(b)
	if err != nil {
		return err
	}
	b.rivalHeader("step", "images/s")
	b.row(rivals.cells(e.name, own, func(seconds float64) string { return figure(float64(e.rows) / seconds) })...)
	fmt.Fprintf(b.out, "\nThe peers' results differ by %s in float64, and by %s in float32.\n", small(ours.differences["float64"]), small(ours.differences["float32"]))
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
