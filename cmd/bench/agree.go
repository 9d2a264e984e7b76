package main

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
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

// differences are the largest relative differences from nestgrad's results, by the name of the precision.
type differences map[string]float64

// check fails if they show that a rival does other work.
func (d differences) check(r rival) error {
	if d["float64"] <= tolerance64 && d["float32"] <= tolerance32 {
		return nil
	}
	return fmt.Errorf("the results of %v differ by %.1e in float64 and %.1e in float32, so the times would not be of the same work", r, d["float64"], d["float32"])
}

// A matchedStep is a step in float32 whose result all rivals agree with.
type matchedStep struct {
	*workload.Step
	rivals []rival
	differences
}

// match sets up the same step on all sides, and fails unless they agree. description holds the
// arguments of the scripts' function network.
func (b *bench) match(all peers, net models.Network, inputs, rows int, description arguments) (m matchedStep, err error) {
	if m.Step, err = ranStep(net, inputs, rows); err != nil || len(all) == 0 {
		return m, err
	}
	double, err := ranStep(net.WithPrecision(autodiff.Float64), inputs, rows)
	if err != nil {
		return m, err
	}
	if m.rivals, err = b.prepareStep(all, net, m.Step, description); err != nil {
		return m, err
	}
	m.differences = differences{}
	for _, r := range m.rivals {
		for _, dtype := range r.precisions() {
			d, err := r.stepDifference(map[string]*workload.Step{"float32": m.Step, "float64": double}[dtype], dtype)
			if err != nil {
				return m, err
			}
			m.differences[dtype] = max(m.differences[dtype], d)
		}
		if err := m.check(r); err != nil {
			return m, err
		}
	}
	return m, nil
}

// race returns the seconds of the step, of its rivals and of the other contenders.
func (m matchedStep) race(b *bench, others ...contender) (own float64, s standing, rest []float64, err error) {
	contenders := []contender{repeating(m.Run)}
	for _, r := range m.rivals {
		contenders = append(contenders, func(turn time.Duration) (seconds float64, err error) {
			err = r.call("measure", arguments{"form": r.form, "turn": turn.Seconds()}, &seconds)
			return seconds, err
		})
	}
	times, err := b.race(append(contenders, others...)...)
	if err != nil {
		return 0, s, nil, err
	}
	return times[0], standingOf(m.rivals, times[1:]), times[len(contenders):], nil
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

// prepareStep gives the peers the batch of s and its weights, as a saved model.
func (b *bench) prepareStep(all peers, net models.Network, s *workload.Step, description arguments) ([]rival, error) {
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
	modelPath, batchPath := filepath.Join(all[0].dir, "model.safetensors"), filepath.Join(all[0].dir, "batch.safetensors")
	if err := errors.Join(model.Save(modelPath), batch.Write(&encoded), os.WriteFile(batchPath, encoded.Bytes(), 0o600)); err != nil {
		return nil, err
	}
	var names []string
	for _, p := range s.Program.Params() {
		names = append(names, p.Name)
	}
	description["params"] = names
	return all.prepare(arguments{"description": description, "model": modelPath, "batch": batchPath, "compiled": b.compiled})
}

// stepDifference returns the largest relative difference of r's output or gradient from those
// of s, which has run. r computes in the given dtype.
func (r rival) stepDifference(s *workload.Step, dtype string) (largest float64, err error) {
	got, err := r.results("result", arguments{"form": r.form, "dtype": dtype})
	largest = difference(got["output"], s.Out)
	for _, p := range s.Program.Params() {
		largest = max(largest, difference(got[p.Name], s.Grad[p.Offset:][:p.Size()]))
	}
	return largest, err
}
