package losses

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/losses/internal/trading"
	"github.com/nestgrad/nestgrad/models"
)

// A DatedStrategy is a trained [DatedHedge], in the market's own units. It is safe for concurrent use.
type DatedStrategy struct {
	model *models.Model
	frame *trading.Frame
}

// NewDatedStrategy returns the strategy in a model from a [DatedHedge].
func NewDatedStrategy(m *models.Model) (*DatedStrategy, error) {
	if m == nil || m.Spec().Task != datedTask {
		return nil, errors.New("a dated strategy needs a model from a hedge at dates")
	}
	frame, err := trading.FrameOf(m.Spec().Settings)
	if err == nil && (m.Inputs() != frame.Inputs() || m.Outputs() != frame.Outputs()) {
		err = errors.New("the model's network does not suit its settings")
	}
	if err != nil {
		return nil, err
	}
	return &DatedStrategy{m, frame}, nil
}

// Assets returns the number of assets that the strategy trades.
func (s *DatedStrategy) Assets() int { return s.frame.Assets }

// Columns names what the strategy needs to know at a date, in this order:
//
//   - time, and spot;
//   - variance in a [Heston] market, or factor_1, factor_2 and so on in a [VectorSDE];
//   - those of the average, maximum and minimum of the first price that the contract depends on.
//     They are taken over the dates after time 0, up to and with this one;
//   - holding, before the trade, unless the rule is [DirectRule].
//
// With several assets there are spot_1, spot_2 and so on, and likewise holdings.
func (s *DatedStrategy) Columns() []string {
	f := s.frame
	factors := numbered("factor", len(f.Centre)-f.Assets, true)
	if f.Kappa > 0 {
		factors[0] = "variance"
	}
	names := slices.Concat([]string{"time"}, numbered("spot", f.Assets, f.Assets > 1), factors, recordColumns[f.Kind])
	if f.Rule == trading.Direct {
		return names
	}
	return append(names, numbered("holding", f.Assets, f.Assets > 1)...)
}

var recordColumns = map[trading.Kind][]string{
	trading.Asian: {"average"}, trading.Lookback: {"maximum"}, trading.DownAndOut: {"minimum"}, trading.Custom: {"average", "maximum", "minimum"},
}

func numbered(name string, n int, suffixed bool) []string {
	names := slices.Repeat([]string{name}, n)
	for i := 0; i < n && suffixed; i++ {
		names[i] = fmt.Sprint(name, "_", i+1)
	}
	return names
}

// Holdings returns the shares to hold after the trade, of each asset in turn, for rows that have
// the strategy's [DatedStrategy.Columns]. A NaN in a row gives NaN.
func (s *DatedStrategy) Holdings(rows [][]float64) ([]float64, error) {
	f, columns := s.frame, s.Columns()
	moments, before := make([]trading.Moment, len(rows)), make([]float64, len(rows)*f.Assets)
	for i, row := range rows {
		if err := s.check(row, columns); err != nil {
			return nil, fmt.Errorf("row %d %w", i+1, err)
		}
		m := &moments[i]
		*m = trading.Moment{Time: row[0], State: row[1:][:len(f.Centre)], Record: trading.Record{}.With(0, row[1])}
		rest := row[1+len(f.Centre):]
		for k, name := range recordColumns[f.Kind] {
			*map[string]*float64{"average": &m.Average, "maximum": &m.Maximum, "minimum": &m.Minimum}[name] = rest[k]
		}
		copy(before[i*f.Assets:], rest[len(recordColumns[f.Kind]):])
	}
	holdings, err := f.Holdings(moments, before, s.model.Predict)
	for k := range holdings {
		if slices.ContainsFunc(rows[k/f.Assets], math.IsNaN) {
			holdings[k] = math.NaN()
		}
	}
	return holdings, err
}

func (s *DatedStrategy) check(row []float64, columns []string) error {
	if len(row) != len(columns) {
		return fmt.Errorf("has %d values; the strategy needs %q", len(row), columns)
	}
	for k, x := range row {
		switch name := columns[k]; {
		case k == 0 && (x < 0 || x > s.frame.Maturity*(1+1e-9)):
			return fmt.Errorf("has time %v; the hedge runs from 0 to its maturity, %v", x, s.frame.Maturity)
		case x <= 0 && (k > 0 && k <= s.frame.Assets || slices.Contains(recordColumns[trading.Custom], name)):
			return fmt.Errorf("has %s %v; a price must be positive", name, x)
		case x < 0 && name == "variance", math.IsInf(x, 0):
			return fmt.Errorf("has %s %v, which cannot be; correct it", name, x)
		}
	}
	return nil
}
