package losses

import (
	"errors"
	"fmt"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/paths"
	"github.com/nestgrad/nestgrad/models"
)

// A Strategy is a trained hedge, in the market's own units. It is safe for
// concurrent use.
type Strategy struct {
	// Price is what the seller charges at time 0.
	Price float64

	model *models.Model
	frame paths.Frame
}

// NewStrategy returns the strategy in a model from [Hedge.Model].
func NewStrategy(m *models.Model) (*Strategy, error) {
	if m == nil || m.Spec().Task != "hedge" || m.Inputs() != 2 || m.Outputs() != 1 {
		return nil, errors.New("a strategy needs a model from a hedging problem")
	}
	s := m.Spec().Settings
	return &Strategy{s["price"], m, paths.FrameOf(s)}, nil
}

// Ratios returns the shares to hold at each pair of a time, from 0 to the
// maturity, and a price. A NaN in either gives NaN.
func (s *Strategy) Ratios(times, prices []float64) ([]float64, error) {
	if len(times) != len(prices) {
		return nil, fmt.Errorf("there are %d times and %d prices; give one of each for every ratio", len(times), len(prices))
	}
	for i, t := range times {
		if t < 0 || t > s.frame.Maturity {
			return nil, fmt.Errorf("row %d has time %v; the hedge runs from 0 to its maturity, %v", i+1, t, s.frame.Maturity)
		}
	}
	inputs, scratch, rows := make([]float64, 2*len(times)), make([]float64, len(times)), make([][]float64, len(times))
	s.frame.Inputs(inputs, times, prices, scratch)
	for i := range rows {
		rows[i] = buffer.Row(inputs, 2, i)
	}
	ratios, err := s.model.Predict(rows)
	if err != nil {
		return nil, err
	}
	s.frame.Ratios(ratios, scratch)
	return ratios, nil
}
