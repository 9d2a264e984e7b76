package iv

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/instruments"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A heldOut measures the objective on rows that training does not see, always by the same draws.
type heldOut struct {
	sampler
	rows    *instruments.Rows
	numbers []int
	draws   int         // for each row
	samples [][]float64 // the model's inputs
	weights []float64   // of the samples
}

// mostHeldOut bounds the rows that are set aside by default.
const mostHeldOut = 20_000

// setAside takes a share of the rows, or of the clusters, and returns the others too.
func setAside(t sampler, share float64, seed mlmc.Key) (h *heldOut, training *instruments.Rows, err error) {
	if share == 0 {
		share = min(0.2, mostHeldOut/float64(t.Rows.Count))
	}
	h = &heldOut{sampler: t}
	parts := t.Parts()
	units := max(2, int(math.Round(share*float64(parts.Units))))
	if units >= parts.Units {
		return nil, nil, fmt.Errorf("setting aside a share of %v leaves no rows to train on; lower Settings.Validation", share)
	}
	if h.rows, training, err = parts.Shuffle(seed.Child(keyOfHeldOut))(0, units); err != nil {
		return nil, nil, err
	}
	stream := seed.Child(keyOfDraws).Stream()
	h.numbers, h.draws = h.rows.Numbers(), t.draws(h.rows.Count, 16_000)
	h.samples, h.weights = t.sample(h.numbers, h.draws, &stream)
	return h, training, nil
}

// losses returns a column with an unbiased estimate of each held-out row's (y − E[model])². The
// square for a mean of M draws is too large by their variance over M, which would favour flat models.
func (h *heldOut) losses(m *models.Model) ([]float64, error) {
	outcomes, err := m.Predict(h.samples)
	if err != nil {
		return nil, err
	}
	floats.Mul(outcomes, h.weights)
	losses := make([]float64, h.rows.Len())
	for k, i := range h.numbers {
		mean, variance := stat.MeanVariance(buffer.Row(outcomes, h.draws, k), nil)
		if losses[i] = (h.outcomes[i] - mean) * (h.outcomes[i] - mean); h.cases() == 0 {
			losses[i] -= variance / float64(h.draws)
		}
	}
	return losses, nil
}

// prefers reports whether one model fits the rows better than another, by two standard errors.
func (h *heldOut) prefers(better, worse *models.Model) bool {
	gains, err := h.losses(worse)
	losses, otherErr := h.losses(better)
	if err != nil || otherErr != nil {
		return false
	}
	floats.Sub(gains, losses)
	gain := h.rows.Mean(gains)
	floats.AddConst(-gain, gains)
	return gain > 2*h.rows.StdErr(1, gains)
}
