package trainers

import (
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/archive"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// A Record is one point of the learning curve. Early on every step has one, and
// then ever fewer do, so that a run of any length has about a thousand.
type Record struct {
	Step    int64
	Samples int64
	Depth   int64 // see [mlmc.Sampler.Depth]
	// Loss is the mean of the steps' loss estimates since the record before.
	Loss float64
	// The others are this step's own. SetSize and Error are MICE's.
	GradientNorm float64
	Rate         float64
	SetSize      int
	Error        float64
	// Validation is the loss of a check after this step, if Validated is set. Every check has a
	// record, except that of the starting point and those whose loss is not finite.
	Validation float64
	Validated  bool
}

// recordFields is the number of values of a record in a checkpoint.
const recordFields = 8

// A history builds the learning curve. It is part of the checkpoint, so a
// resumed run can neither lose a record nor repeat one.
type history struct {
	budget    int64
	validated bool // whether the run has a Validation
	records   []Record
	latest    Record  // the newest step, whose Loss is not yet a mean
	losses    float64 // summed over the steps since the last record
}

func (h *history) observe(s Step) {
	h.latest = Record{
		Step: s.Number, Samples: s.Samples, Depth: s.Depth, Rate: s.Rate, SetSize: s.SetSize, Error: s.Error,
		GradientNorm: norm(s.Gradient),
	}
	h.losses += s.Loss
	last := h.last()
	gap := last.Samples / 50
	if h.budget > 0 {
		gap = min(gap, h.budget/500)
	}
	if s.Samples >= last.Samples+gap {
		h.records, h.losses = append(h.records, h.pending()), 0
	}
}

// validate gives the newest step a record, if it has none, and notes its validation loss there.
func (h *history) validate(loss float64) {
	if h.latest.Step == 0 || nonFinite(loss) {
		return
	}
	if h.latest.Step > h.last().Step {
		h.records, h.losses = append(h.records, h.pending()), 0
	}
	last := &h.records[len(h.records)-1]
	last.Validation, last.Validated = loss, true
}

// norm takes gonum's slow, scaled sum only where the squares leave the range of float64.
func norm(v []float64) float64 {
	if squares := kernel.Dot(v, v); squares > 1e-200 && squares < 1e200 {
		return math.Sqrt(squares)
	}
	return floats.Norm(v, 2)
}

func (h *history) last() Record {
	if len(h.records) == 0 {
		return Record{}
	}
	return h.records[len(h.records)-1]
}

// pending returns the record of the steps since the last one.
func (h *history) pending() Record {
	r := h.latest
	r.Loss = h.losses / float64(r.Step-h.last().Step)
	return r
}

// complete returns the records, ending with the newest step.
func (h *history) complete() []Record {
	records := slices.Clone(h.records)
	if h.latest.Step > h.last().Step {
		records = append(records, h.pending())
	}
	return records
}

func (h *history) sync(a *archive.Archive) {
	var values, validations []float64 // NaN stands for no validation
	for _, r := range append(slices.Clone(h.records), h.latest) {
		values = append(values,
			float64(r.Step), float64(r.Samples), float64(r.Depth), r.Loss, r.GradientNorm, r.Rate, float64(r.SetSize), r.Error)
		if validations = append(validations, r.Validation); !r.Validated {
			validations[len(validations)-1] = math.NaN()
		}
	}
	a.List("history.records", &values)
	a.Float("history.losses", &h.losses)
	if h.validated {
		a.List("history.validation", &validations)
	}
	if !a.Restoring() || len(values) < recordFields {
		return
	}
	var all []Record
	for v := values; len(v) >= recordFields; v = v[recordFields:] {
		all = append(all, Record{int64(v[0]), int64(v[1]), int64(v[2]), v[3], v[4], v[5], int(v[6]), v[7], 0, false})
	}
	for i, loss := range validations[:min(len(validations), len(all))] {
		if !math.IsNaN(loss) {
			all[i].Validation, all[i].Validated = loss, true
		}
	}
	h.records, h.latest = all[:len(all)-1], all[len(all)-1]
}

// write writes history.csv.
func (h *history) write(w io.Writer) error {
	text := []byte("step,samples,depth,loss,gradient_norm,rate,set_size,error")
	if h.validated {
		text = append(text, ",validation"...)
	}
	for _, r := range h.complete() {
		text = fmt.Appendf(text, "\n%d,%d,%d,%.9g,%.6g,%.6g,%d,%.6g",
			r.Step, r.Samples, r.Depth, r.Loss, r.GradientNorm, r.Rate, r.SetSize, r.Error)
		if r.Validated {
			text = fmt.Appendf(text, ",%.9g", r.Validation)
		} else if h.validated {
			text = append(text, ',')
		}
	}
	_, err := w.Write(append(text, '\n'))
	return err
}
