package trainers

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/nestgrad/nestgrad/internal/archive"
	"github.com/nestgrad/nestgrad/internal/ram"
	"github.com/nestgrad/nestgrad/internal/safetensors"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Checkpoints say where and how often a run saves its state. A run saves at its start, at intervals, when it
// is interrupted and at its end.
//
// To resume, call [Train] again with the same problem and settings. Train continues from the newest undamaged
// checkpoint in the folder, and ends with the same bits as an uninterrupted run. If the folder holds the
// checkpoints of another run, Train fails and changes nothing.
type Checkpoints struct {
	// Dir is the folder, which is made if need be. It gets the two newest
	// checkpoints and history.csv. Without it nothing is saved.
	Dir string
	// Every is the time between checkpoints. The default is 30 seconds.
	Every time.Duration
}

// A Fingerprinter is a problem that can identify its data and settings, so that
// a checkpoint is not resumed with others.
type Fingerprinter interface {
	Fingerprint() string
}

func fingerprintOf(problem mlmc.Oracle) (fingerprint string) {
	if f, ok := mlmc.As[Fingerprinter](problem); ok {
		fingerprint = f.Fingerprint()
	}
	return cmp.Or(fingerprint, "unnamed")
}

// checkpointFormat is described in docs/reference/runs.md.
var checkpointFormat = safetensors.Format{Name: "checkpoint", Version: 2}

// A checkpoint has a problem's fingerprint, and its reference loss, under these names.
const problemSetting, referenceValue = "problem", "probe"

func writeCheckpoint(path string, r *run) error {
	a, reference := archive.New(), r.referenceLoss()
	r.sync(a)
	a.Float(referenceValue, &reference)
	f := &safetensors.File{Tensors: map[string]safetensors.Tensor{}, Metadata: a.Settings}
	for name, v := range a.Floats {
		f.Tensors[name] = safetensors.F64(v, len(v))
	}
	for name, v := range a.Ints {
		f.Tensors[name] = safetensors.I64(v, len(v))
	}
	format := checkpointFormat
	if !a.HasOptions() { // a reader of version 1 would overlook nothing
		format.Version = 1
	}
	return format.Save(path, f)
}

// readCheckpoint restores r. If the file is damaged, r is unchanged.
func readCheckpoint(path string, r *run) error {
	f, _, err := checkpointFormat.Load(path)
	if err != nil {
		return err
	}
	contents := archive.New().Contents
	contents.Settings = f.Metadata
	for name, t := range f.Tensors {
		if t.DType == "I64" {
			contents.Ints[name], err = t.Ints()
		} else {
			contents.Floats[name], err = t.Floats()
		}
		if err != nil {
			return fmt.Errorf("%s: %s: %w", path, name, err)
		}
	}
	a := archive.Open(contents)
	r.sync(a)
	var reference float64
	a.Float(referenceValue, &reference)

	if full, ok := errors.AsType[*ram.Error](a.Err()); ok {
		return full
	}
	mismatch, ok := errors.AsType[*archive.MismatchError](a.Err())
	switch {
	case ok && mismatch.Name == problemSetting, a.Err() == nil && r.differsFrom(reference):
		return fmt.Errorf("%s was made with other data, or other settings of the problem; "+
			"put back what the run began with, or start a new run in another folder", path)
	case ok:
		return fmt.Errorf("%s belongs to another run: %w; use its settings, or choose another folder", path, mismatch)
	case a.Err() != nil:
		return fmt.Errorf("%s does not fit this run: %w", path, a.Err())
	}
	return nil
}

// referenceLoss returns the mean loss of a few fixed draws at the current parameters, or
// 0 if it has none. It tells apart problems that a fingerprint cannot, such as a
// user's function before and after an edit.
func (r *run) referenceLoss() (loss float64) {
	defer func() {
		if recover() != nil || nonFinite(loss) { // the next step will report it
			loss = 0
		}
	}()
	draws := make([]mlmc.Draw, 4)
	for i := range draws {
		draws[i] = mlmc.Draw{Key: mlmc.Key(i).Child(keyOfReference), Weight: 1 / float64(len(draws))}
		if sum, ok := mlmc.As[mlmc.FiniteSum](r.problem); ok {
			draws[i].Term = i * sum.Terms() / len(draws)
		}
	}
	o := r.problem
	if forker, ok := mlmc.As[mlmc.Forker](o); ok {
		var err error
		if o, err = forker.Fork(); err != nil {
			return 0
		}
	}
	loss, err := o.Sample(nil, r.x, draws)
	if err != nil {
		return 0
	}
	return loss
}

// keyOfReference is a branch of the keys that training does not use.
const keyOfReference = 0x70726f6265

// differsFrom reports whether a stored reference loss is further from this run's than
// another processor's rounding could take it.
func (r *run) differsFrom(stored float64) bool {
	return math.Abs(r.referenceLoss()-stored) > 1e-3*math.Abs(stored)+1e-6*mlmc.HintsOf(r.problem).Scale
}
