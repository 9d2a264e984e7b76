package losses

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/losses/internal/scores"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A csoProblem is what [Nested] returns.
type csoProblem struct {
	core
	stated CSO
}

// Check warns if the derivative that CSO.Outcome or an [OfMean] writes is not that of its value. That
// is no error, since a program may write a smoothed derivative on purpose.
func (p *csoProblem) Check(x []float64, samples int64) (warnings []string) {
	const (
		trials, tooMany = 16, 4 // rounding within a function can fail a single trial
		widest          = 256   // the work grows as the square of a function's arguments
	)
	if trials*int64(max(p.stated.Base, 1)) > samples {
		return nil
	}
	model, err := p.Model(x)
	if err != nil {
		return nil
	}
	failures := map[string]int{}
	for trial := range trials {
		p.stated.trySlopes(model, mlmc.Key(trial).Stream(), func(name string, f func(slopes, x []float64) float64, at []float64) {
			if len(at) > widest {
				return
			}
			scales := make([]float64, len(at))
			for j, v := range at {
				scales[j] = cmp.Or(math.Abs(v), 1)
			}
			err := scores.CheckSlopes(f, at, scales)
			if err == nil {
				return
			}
			if failures[name]++; failures[name] == tooMany {
				warnings = append(warnings, fmt.Sprintf("%s writes a wrong derivative, so training may have missed the minimum: %v; correct it", name, err))
			}
		})
	}
	return warnings
}

// trySlopes makes one draw at level 0, and has try examine each function that writes its own
// derivative, at the arguments that the draw gives it.
func (c *CSO) trySlopes(model *models.Model, s mlmc.Stream, try func(name string, f func(slopes, x []float64) float64, at []float64)) {
	outer := make([]float64, c.Outers)
	if c.Outer != nil {
		c.Outer(outer, &s)
	}
	var mean []float64
	samples := max(c.Base, 1)
	for i := range samples {
		row, weight := Row{outer, make([]float64, c.Inputs), make([]float64, c.Labels), i}, 1/float64(samples)
		if c.Proposal != nil {
			weight *= math.Exp(c.Proposal(row, &s))
		} else {
			c.Inner(row, &s)
		}
		values, err := model.Predict([][]float64{row.Input})
		if err != nil {
			return
		}
		if c.Outcome != nil {
			outcome := func(slopes, output []float64) float64 { return c.Outcome(slopes, output, row) }
			if i == 0 {
				try("CSO.Outcome", outcome, values)
			}
			values = []float64{outcome(make([]float64, len(values)), values)}
		}
		if mean == nil {
			mean = make([]float64, len(values))
		}
		floats.AddScaled(mean, weight, values)
	}
	if f, ok := c.F.(OfMean); ok {
		try("CSO.F", func(slopes, mean []float64) float64 { return f(slopes, mean, outer) }, mean)
	}
}
