package adversary

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A Survey is what a search and some draws say of each of some rows.
type Survey struct {
	// Values estimate λ·ln E exp(loss/λ) for each row.
	Values []float64
	// Outputs are the network's mean outputs over all draws.
	Outputs []float64
	// Endless counts the rows whose height was still rising at the longest shift.
	Endless int
}

// Survey searches around some rows, and then draws so many pairs of shifts for each, without dropout.
func (s *Searcher) Survey(rows []float64, e Effort, pairs int) (Survey, error) {
	width, outputs := len(s.Noise), s.Program.Outputs()
	n, size := len(rows)/(width+1), 2*pairs
	mixtures, keys := make([]Mixture, n), make([]mlmc.Key, n)
	for i := range keys {
		keys[i] = mlmc.Key(i).Child(0)
	}
	if err := s.Search(mixtures, rows, keys, e); err != nil {
		return Survey{}, err
	}
	result, r, terms := Survey{Outputs: make([]float64, outputs)}, &s.round, make([]float64, size)
	resize(size*width, &r.inputs)
	resize(size*outputs, &r.outputs, &r.slopes)
	resize(size, &r.targets, &r.losses)
	for i := range mixtures {
		row, stream := buffer.Row(rows, width+1, i), keys[i].Child(0).Stream()
		mixtures[i].Draw(r.inputs, terms, row[:width], s.Noise, &stream)
		for j := range r.targets {
			r.targets[j] = row[width]
		}
		if err := s.runner.Forward(r.outputs, r.inputs, nil); err != nil {
			return Survey{}, err
		}
		if err := s.Score(r.losses, r.slopes, r.outputs, r.targets); err != nil {
			return Survey{}, err
		}
		floats.AddScaled(terms, 1/s.lambda, r.losses)
		result.Values = append(result.Values, s.lambda*(floats.LogSumExp(terms)-math.Log(float64(size))))
		for j := range size {
			floats.AddScaled(result.Outputs, 1/float64(n*size), buffer.Row(r.outputs, outputs, j))
		}
		if mixtures[i].endless {
			result.Endless++
		}
	}
	return result, nil
}
