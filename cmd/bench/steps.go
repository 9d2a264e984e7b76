package main

import (
	"fmt"

	"github.com/nestgrad/nestgrad/internal/testkit/workload"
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
