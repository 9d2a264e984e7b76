package main

import (
	"fmt"

	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/internal/workload"
)

// compareSteps times one training step of each workload, in float32 on one thread.
func compareSteps(b *bench) error {
	defer oneThread()()
	p, err := b.startPeer("steps.py", 1)
	if err != nil {
		return err
	}
	defer p.stop()

	var checks [][]string
	b.header("step", "nestgrad, µs", "in stock ops", "PyTorch", "ratio", "gorgonia", "ratio", "GFLOP/s", "peak")
	for _, w := range b.workloads() {
		check, err := compareStep(b, p, w)
		if err != nil {
			return fmt.Errorf("%s: %w", w.Name, err)
		}
		checks = append(checks, check)
	}
	fmt.Fprint(b.out, "\nRelative differences from nestgrad's result:\n\n")
	b.header("step", "PyTorch, float64", "PyTorch, float32", "gorgonia, float32", "PyTorch's fastest form")
	for _, check := range checks {
		b.row(check...)
	}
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

// compareStep prints a row of times, and returns a row of differences.
func compareStep(b *bench, p *peer, w workload.Workload) (check []string, err error) {
	ours, err := match(p, w.BuiltIn(), w.Input.Size(), w.Rows, map[string]any{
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
	contenders := []contender{repeating(ours.Run), repeating(stockOps.Run), repeating(machine.Run), peak[float32]()}
	times, err := b.race(append(contenders, ours.torch.contenders()...)...)
	if err != nil {
		return nil, err
	}
	own, compiled, gorgonia, flop := times[0], times[1], times[2], times[3]
	torch, form := ours.torch.fastest(times[len(contenders):])
	b.row(w.Name, microseconds(own), microseconds(compiled), microseconds(torch), figure(torch/own),
		microseconds(gorgonia), figure(gorgonia/own), figure(w.Flops()/own/1e9), figure(1e-9/flop))
	return []string{w.Name, small(ours.double), small(ours.single), small(stockDifference), form}, nil
}

// onStockMachine sets up the step s for gorgonia's machine, and returns how far its
// gradient is from that of s. That is only reported, since gorgonia has faults.
func onStockMachine(w workload.Workload, s *workload.Step) (*workload.StockMachine, float64, error) {
	machine, err := w.OnStockMachine(tensor.Float32, workload.ToStock(s.Program, s.Params), s.In, s.Cotangent)
	if err != nil {
		return nil, 0, err
	}
	if err := machine.Run(); err != nil {
		return nil, 0, err
	}
	grad, err := machine.Gradient()
	return machine, difference(grad, workload.ToStock(s.Program, s.Grad)), err
}
