package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/safetensors"
	"github.com/nestgrad/nestgrad/internal/testkit/workload"
	"github.com/nestgrad/nestgrad/models"
)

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
