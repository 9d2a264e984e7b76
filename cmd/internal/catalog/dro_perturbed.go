package catalog

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// perturbedFit returns the mean squared error or the accuracy on noisy copies of
// the held-out rows. Every model sees the same noise.
func (s droSummary) perturbedFit(m *models.Model) (float64, error) {
	const leastRows, blockValues = 50_000, 1 << 16
	heldOut, err := s.heldOut.Like(m.Spec().Schema)
	if err != nil {
		return 0, err
	}
	deviations, err := s.noise(m)
	if err != nil {
		return 0, err
	}
	n, width := heldOut.Len(), heldOut.Width()
	copies := max(1, min(leastRows, 1<<24/width)/n)
	block := slices.Collect(slices.Chunk(make([]float64, max(1, blockValues/width)*width), width))
	stream := mlmc.Key(s.env.Seed).Child(keyOfMeasure).Stream()
	means := make([]float64, n)
	for first := 0; first < copies*n; first += len(block) {
		rows := block[:min(len(block), copies*n-first)]
		for i, row := range rows {
			heldOut.Row(row, (first+i)%n)
			for j, deviation := range deviations {
				row[j] += deviation * stream.Normal()
			}
		}
		predictions, err := m.Predict(rows)
		if err != nil {
			return 0, err
		}
		values, err := rowFits(m, predictions, heldOut, first)
		if err != nil {
			return 0, err
		}
		for i, v := range values {
			means[(first+i)%n] += v / float64(copies)
		}
	}
	return stat.Mean(means, heldOut.Weights()), nil
}

// noise returns the standard deviation by which each of a model's features is perturbed.
func (s droSummary) noise(m *models.Model) ([]float64, error) {
	train, err := s.train.Like(m.Spec().Schema)
	if err != nil {
		return nil, err
	}
	_, deviations := train.Moments()
	if raw := s.flags.table.raw; raw && train.Schema().Image.Channels > 0 { // pixels then count from 0 to 1
		kernel.Fill(deviations, math.MaxUint8)
	} else if raw {
		kernel.Fill(deviations, 1)
	}
	floats.Scale(math.Sqrt(cmp.Or(s.flags.perturb, s.flags.sigma2)), deviations)
	return deviations, nil
}
