package losses

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/nestgrad/nestgrad/internal/buffer"
)

// A fit within these shares of a constant's objective counts as that constant.
const belowConstant, aboveConstant = 0.002, 0.01

// fewestCheckedRows is the least part of a table by which a fit is judged.
const fewestCheckedRows = 500

// constants returns the predictions of some constant models that the network can express: the one
// at the centre of the targets, and the mean of the given predictions for all rows. If a trained
// model is empty, the latter is the best of all constants.
func (p *tableFit) constants(predictions []float64) [][]float64 {
	width := p.program.Outputs()
	centre, mean := make([]float64, width), make([]float64, width)
	if p.outputs.FromNetwork(centre, nil); !p.net.HasBias() {
		return [][]float64{centre}
	}
	for i := range p.rows.Source.Len() {
		floats.AddScaled(mean, p.rows.Weight(i)/float64(p.rows.Source.Len()), buffer.Row(predictions, width, i))
	}
	return [][]float64{centre, mean}
}

// bestConstant returns a constant with a low risk, and that risk. It tries those of constants, and
// then up to so many more if the given value is a close call.
func (p *tableFit) bestConstant(risk Risk, predictions []float64, value float64, tries int) (best []float64, least float64) {
	least = math.Inf(1)
	try := func(constant []float64) float64 {
		losses, err := p.lossesOf(slices.Repeat(constant, p.rows.Source.Len()))
		if err != nil {
			return math.Inf(1)
		}
		own := p.riskOf(risk, losses)
		if own < least {
			best, least = slices.Clone(constant), own
		}
		return own
	}
	for _, constant := range p.constants(predictions) {
		try(constant)
	}
	if best != nil && p.net.HasBias() && value > least/2 && tries > 0 {
		method := &optimize.NelderMead{SimplexSize: p.rows.TargetScale / 4}
		_, _ = optimize.Minimize(optimize.Problem{Func: try}, slices.Clone(best), &optimize.Settings{FuncEvaluations: tries}, method) // try keeps the best
	}
	return best, least
}

// riskOf returns the risk of a loss for each row, which is infinite if it cannot be computed.
func (p *tableFit) riskOf(risk Risk, losses []float64) float64 {
	value, _, err := riskOfRows(risk, losses, p.rows.Weights)
	if err != nil {
		return math.Inf(1)
	}
	return value
}

// decidingRow warns of a row that makes over half of the risk of the fit, or of a constant. A fit that
// has bent toward an outlier has other rows as bad, so only the constant shows which is at fault.
func (p *tableFit) decidingRow(risk Risk, predictions, losses []float64) []string {
	const fewestRows = 20
	centred, err := p.lossesOf(slices.Repeat(p.constants(predictions)[0], len(losses)))
	value := p.riskOf(risk, losses)
	if err != nil || len(losses) < fewestRows || !(value > 0.05*math.Abs(p.riskOf(risk, centred))) { // what is left of a good fit may be one row
		return nil
	}
	cure := "use a loss that heeds it less, such as Huber"
	if p.loss.gentle {
		cure = "weaken the adversary"
	}
	for _, losses := range [][]float64{centred, slices.Clone(losses)} {
		for i := range losses {
			if p.rows.Weight(i) == 0 {
				losses[i] = 0
			}
		}
		row, with := floats.MaxIdx(losses), min(value, p.riskOf(risk, losses))
		if losses[row] = floats.Min(losses); losses[row] >= 0 && p.riskOf(risk, losses) < with/2 {
			return []string{fmt.Sprintf("one row decides the fit: row %d of the %d that were trained on, whose target is %s, makes most of the objective; "+
				"correct it or leave it out if it is an error, and otherwise %s", row+1, len(losses), p.rows.Source.Label(row), cure)}
		}
	}
	return nil
}

// againstConstant warns of an objective that is not below a constant's. It is given the cure for
// one that is above, and asks for the cure if the model is empty.
func (p *tableFit) againstConstant(value, constant float64, further string, cure func() string) []string {
	switch size := math.Abs(constant); {
	case size <= 1e-9*p.loss.typical || value < constant-belowConstant*size: // a constant target needs no more than a constant
		return nil
	case value > constant+aboveConstant*size:
		return []string{fmt.Sprintf("the objective, %.4g, is above the %.4g of a constant prediction, so training has not found the minimum; %s",
			value, constant, further)}
	}
	return []string{fmt.Sprintf("the model is empty: its objective, %.4g, is no better than the %.4g of a constant prediction, "+
		"so its predictions say nothing about a row; %s", value, constant, cure())}
}

// The cures for a fit that is above a constant, and for one that is empty even without an adversary.
const (
	furtherTraining = "raise Config.Budget, or lower the optimizer's Rate"
	featuresCure    = "the features may not tell the target, so try others, another network, or a larger Config.Budget"
)
