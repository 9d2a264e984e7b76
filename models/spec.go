package models

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// A Spec is what a model knows besides its network and its weights.
type Spec struct {
	// Schema names the features. Its width is the width of an input row; for
	// features without names, use data.Schema{Numbered: width}.
	Schema data.Schema `json:"schema"`
	// Scaling goes between the data's units and the network's.
	Scaling Scaling `json:"scaling,omitzero"`
	// Classes are the two labels of a classifier, whose prediction is the logit
	// of the second. Other models have none.
	Classes []string `json:"classes,omitempty"`
	// Task and Settings are free notes that are stored with the model, such as
	// "hedge" and its strike.
	Task     string             `json:"task,omitempty"`
	Settings map[string]float64 `json:"settings,omitempty"`
}

// Scaling stands between the data and a network. If UnitRows is set, a row x is
// first scaled to norm 1, unless it is zero. The network then sees
// (x − InputMean) / InputScale, and the prediction is
// OutputMean + OutputScale·output. A field that is nil or 0 does nothing, and
// neither does a 0 within InputScale.
type Scaling struct {
	InputMean   []float64 `json:"input_mean,omitempty"`
	InputScale  []float64 `json:"input_scale,omitempty"`
	OutputMean  float64   `json:"output_mean,omitempty"`
	OutputScale float64   `json:"output_scale,omitempty"`
	UnitRows    bool      `json:"unit_rows,omitempty"`
}

func (s Spec) check() error {
	if s.Schema.Width() == 0 {
		return errors.New("the schema has no features: use a table's Schema, or data.Schema{Numbered: width}")
	}
	if err := s.Schema.Validate(); err != nil {
		return err
	}
	if n := len(s.Classes); n != 0 && n != 2 {
		return fmt.Errorf("a classifier has 2 classes, not %d", n)
	}
	for name, v := range s.Settings {
		if !finite(v) {
			return fmt.Errorf("setting %q is %v, but must be finite", name, v)
		}
	}
	return s.Scaling.check(s.Schema.Width())
}

func (s Scaling) check(inputs int) error {
	for _, list := range [][]float64{s.InputMean, s.InputScale} {
		if len(list) != 0 && len(list) != inputs {
			return fmt.Errorf("the scaling has %d means and %d scales, but the schema has %d features", len(s.InputMean), len(s.InputScale), inputs)
		}
	}
	if !finite(s.InputMean...) || !finite(s.InputScale...) || !finite(s.OutputMean, s.OutputScale) {
		return errors.New("the scaling holds NaN or an infinity, but must be finite")
	}
	return nil
}

func finite(values ...float64) bool { return kernel.AllFinite(values) }

func (s Spec) clone() Spec {
	s.Schema.Columns = slices.Clone(s.Schema.Columns)
	for i := range s.Schema.Columns {
		column := &s.Schema.Columns[i]
		column.Categories = slices.Clone(column.Categories)
	}
	s.Schema.Missing = slices.Clone(s.Schema.Missing)
	s.Scaling.InputMean = slices.Clone(s.Scaling.InputMean)
	s.Scaling.InputScale = slices.Clone(s.Scaling.InputScale)
	s.Classes = slices.Clone(s.Classes)
	s.Settings = maps.Clone(s.Settings)
	return s
}

// toNetwork turns a row of the data into what the network sees, in place.
func (s Scaling) toNetwork(row []float64) {
	if norm := s.rowNorm(row); norm != 1 {
		for j := range row {
			row[j] /= norm
		}
	}
	for j, mean := range s.InputMean {
		row[j] -= mean
	}
	for j, scale := range s.InputScale {
		row[j] /= orOne(scale)
	}
}

// rowNorm returns what a row with these values is divided by.
func (s Scaling) rowNorm(values []float64) float64 {
	if !s.UnitRows {
		return 1
	}
	return orOne(floats.Norm(values, 2))
}

// fromNetwork turns an output of the network into a prediction.
func (s Scaling) fromNetwork(output float64) float64 {
	return math.FMA(orOne(s.OutputScale), output, s.OutputMean)
}

func orOne(scale float64) float64 {
	if scale == 0 {
		return 1
	}
	return scale
}
