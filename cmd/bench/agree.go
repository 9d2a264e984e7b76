package main

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/safetensors"
	"github.com/nestgrad/nestgrad/internal/testkit/workload"
	"github.com/nestgrad/nestgrad/models"
)

// How far two results may differ. float64 shows that both sides compute the same
// thing. In float32, rounding can put a ReLU on the other side of 0, which changes
// a gradient far more than rounding itself does.
const (
	tolerance64 = 1e-10
	tolerance32 = 2e-2
)

// difference returns ‖got − want‖ / ‖want‖, or +Inf if their lengths differ.
func difference(got, want []float64) float64 {
	if len(got) != len(want) {
		return math.Inf(1)
	}
	return floats.Distance(got, want, 2) / max(floats.Norm(want, 2), math.SmallestNonzeroFloat64)
}

// A matchedStep is a step in float32 whose result PyTorch agrees with.
type matchedStep struct {
	*workload.Step
	torch          [2]*torchStep // on each of the torchPeers
	double, single float64       // the largest differences in each precision
}

// match sets up the same step on both sides, and fails unless they agree.
func match(peers torchPeers, net models.Network, inputs, rows int, network map[string]any) (m matchedStep, err error) {
	if m.Step, err = ranStep(net, inputs, rows); err != nil || peers[0] == nil {
		return m, err
	}
	for i, p := range peers {
		if m.torch[i], err = newTorchStep(p, net, m.Step, network); err != nil {
			return m, err
		}
	}
	double, err := ranStep(net.WithPrecision(autodiff.Float64), inputs, rows)
	if err != nil {
		return m, err
	}
	// Both peers run the same code. Ask the one whose heap the check cannot disturb.
	if m.double, err = m.torch[keptHeap].difference(double, "float64"); err != nil {
		return m, err
	}
	if m.single, err = m.torch[keptHeap].difference(m.Step, "float32"); err != nil {
		return m, err
	}
	if !(m.double <= tolerance64 && m.single <= tolerance32) {
		return m, fmt.Errorf("PyTorch's result for %v differs by %.1e in float64 and %.1e in float32, so the times would not be of the same work", net, m.double, m.single)
	}
	return m, nil
}

// race returns the seconds of the step, of PyTorch's fastest form on each peer, and
// of the other contenders.
func (m matchedStep) race(b *bench, others ...contender) (own float64, torch [2]float64, rest []float64, err error) {
	forms := [2][]contender{m.torch[0].contenders(), m.torch[1].contenders()}
	times, err := b.race(slices.Concat([]contender{repeating(m.Run)}, forms[0], forms[1], others)...)
	if err != nil {
		return 0, torch, nil, err
	}
	own, rest = times[0], times[1:]
	for i := range forms {
		if n := len(forms[i]); n > 0 {
			torch[i], rest = slices.Min(rest[:n]), rest[n:]
		}
	}
	return own, torch, rest, nil
}

// ranStep returns a step that has run once, and so has all its memory.
func ranStep(net models.Network, inputs, rows int) (*workload.Step, error) {
	s, err := workload.NewStep(net, inputs, rows)
	if err != nil {
		return nil, err
	}
	return s, s.Run()
}

// small writes a difference, which is 0 if it was not measured.
func small(x float64) string {
	if x == 0 {
		return "–"
	}
	return fmt.Sprintf("%.0e", x)
}

// torchPeers are two runs of one script, or nil without PyTorch.
type torchPeers [2]*peer

const (
	asInstalled = iota
	keptHeap    // in the environment keepHeap
)

func (b *bench) startTorchPeers(script string, threads int) (peers torchPeers, err error) {
	if peers[asInstalled], err = b.startPeer(script, threads); err != nil {
		return peers, err
	}
	if peers[keptHeap], err = b.startPeer(script, threads, keepHeap...); err != nil {
		peers.stop()
	}
	return peers, err
}

func (peers torchPeers) stop() {
	for _, p := range peers {
		p.stop()
	}
}

// A torchStep is a step that pytorch/steps.py has set up, in each form that it
// knows. Its figure is that of the fastest form.
type torchStep struct {
	peer  *peer
	forms []string
}

// newTorchStep gives PyTorch the batch of s and its weights, as a saved model.
// network holds the arguments of the script's function of that name.
func newTorchStep(p *peer, net models.Network, s *workload.Step, network map[string]any) (*torchStep, error) {
	model, err := models.New(net, s.Params, models.Spec{Schema: data.Schema{Numbered: s.Program.Inputs()}})
	if err != nil {
		return nil, err
	}
	rows := len(s.In) / s.Program.Inputs()
	batch := safetensors.File{Tensors: map[string]safetensors.Tensor{
		"input":     safetensors.F64(s.In, rows, s.Program.Inputs()),
		"cotangent": safetensors.F64(s.Cotangent, rows, s.Program.Outputs()),
	}}
	var encoded bytes.Buffer
	modelPath, batchPath := filepath.Join(p.dir, "model.safetensors"), filepath.Join(p.dir, "batch.safetensors")
	if err := errors.Join(model.Save(modelPath), batch.Write(&encoded), os.WriteFile(batchPath, encoded.Bytes(), 0o600)); err != nil {
		return nil, err
	}
	t := &torchStep{peer: p}
	return t, p.call("prepare", map[string]any{"description": network, "model": modelPath, "batch": batchPath}, &t.forms)
}

// difference returns the largest relative difference of any form's output or
// gradient from those of s, which has run. PyTorch computes in the given dtype.
func (t *torchStep) difference(s *workload.Step, dtype string) (largest float64, err error) {
	path := filepath.Join(t.peer.dir, "result.safetensors")
	for _, form := range t.forms {
		if err := t.peer.call("result", map[string]any{"form": form, "dtype": dtype, "path": path}, new(bool)); err != nil {
			return 0, err
		}
		f, err := safetensors.ReadFile(path)
		if err != nil {
			return 0, err
		}
		want := map[string][]float64{"output": s.Out}
		for _, p := range s.Program.Params() {
			want[p.Name] = s.Grad[p.Offset:][:p.Size()]
		}
		for name, values := range want {
			got, err := f.Tensors[name].Floats()
			if err != nil {
				return 0, fmt.Errorf("PyTorch's %s: %w", name, err)
			}
			largest = max(largest, difference(got, values))
		}
	}
	return largest, nil
}

// contenders returns one for each form, or none if t is nil.
func (t *torchStep) contenders() (all []contender) {
	if t == nil {
		return nil
	}
	for _, form := range t.forms {
		all = append(all, func(turn time.Duration) (seconds float64, err error) {
			err = t.peer.call("measure", map[string]any{"form": form, "turn": turn.Seconds()}, &seconds)
			return seconds, err
		})
	}
	return all
}
