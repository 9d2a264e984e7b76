package catalog

import (
	"encoding/json"
	"fmt"
	"math"
)

// A Metric is a figure of a summary.
type Metric struct {
	Key   string // in JSON
	Label string // for people; without one, the figure is in JSON alone
	Value float64
}

// Figures are named numbers in order. In JSON they are an object.
type Figures []Metric

// Get returns the figure with the given key, or NaN.
func (f Figures) Get(key string) float64 {
	for _, m := range f {
		if m.Key == key {
			return m.Value
		}
	}
	return math.NaN()
}

// MarshalJSON writes a figure that is not finite as null.
func (f Figures) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, m := range f {
		if i > 0 {
			out = append(out, ',')
		}
		key, _ := json.Marshal(m.Key)
		value, err := json.Marshal(m.Value)
		if err != nil {
			value = []byte("null")
		}
		out = append(append(append(out, key...), ':'), value...)
	}
	return append(out, '}'), nil
}

// An Estimate is a row in a summary's table of effects. A number that it lacks is NaN.
type Estimate struct {
	Treatment, Method string // in JSON
	Heading, Label    string // for people: of the treatment's rows, and of this one
	Value, StdErr     float64
	Low, High         float64 // of the 95% interval
}

// MarshalJSON writes a number that is not finite as null.
func (e Estimate) MarshalJSON() ([]byte, error) {
	numbers, err := Figures{{"estimate", "", e.Value}, {"se", "", e.StdErr}, {"low", "", e.Low}, {"high", "", e.High}}.MarshalJSON()
	treatment, _ := json.Marshal(e.Treatment)
	return fmt.Appendf(nil, `{"treatment":%s,"method":%q,%s`, treatment, e.Method, numbers[1:]), err
}
