package models

import (
	"errors"
	"fmt"
	"maps"
	"slices"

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
	// Classes are the labels of a classifier, which predicts a logit for each. With
	// two classes it may predict just the logit of the second. Other models have none.
	Classes []string `json:"classes,omitempty"`
	// Loss names the row loss of a fit to a table, such as "huber", or is "custom".
	Loss string `json:"loss,omitempty"`
	// Task and Settings are free notes that are stored with the model, such as
	// "hedge" and its strike.
	Task     string             `json:"task,omitempty"`
	Settings map[string]float64 `json:"settings,omitempty"`
}

func (s Spec) check() error {
	if s.Schema.Width() == 0 {
		return errors.New("the schema has no features: use a table's Schema, or data.Schema{Numbered: width}")
	}
	if err := s.Schema.Validate(); err != nil {
		return err
	}
	if len(s.Classes) == 1 {
		return errors.New("a classifier has at least 2 classes, not 1")
	}
	for name, v := range s.Settings {
		if !finite(v) {
			return fmt.Errorf("setting %q is %v, but must be finite", name, v)
		}
	}
	return s.Scaling.check(s.Schema.Width())
}

// checkOutputs verifies that s suits a network with the given number of outputs.
func (s Spec) checkOutputs(net Network, outputs int) error {
	if n := len(s.Classes); n > 0 && outputs != n && (n != 2 || outputs != 1) {
		return fmt.Errorf("a classifier has one output for each of its %d classes, or one for two, but network %q has %d", n, net, outputs)
	}
	if n := len(s.Scaling.Outputs); n > 0 && n != outputs {
		return fmt.Errorf("the scaling is for %d outputs, but network %q has %d", n, net, outputs)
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
	s.Scaling.Outputs = slices.Clone(s.Scaling.Outputs)
	s.Classes = slices.Clone(s.Classes)
	s.Settings = maps.Clone(s.Settings)
	return s
}
