package losses

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/mlmc"
)

// An audit has, for each of some rows, its term of the objective as the thorough search finds it,
// as the quick one does, and under a constant prediction.
type audit struct {
	found, seen, constant []float64
	endless               int // the rows whose search found no peak
}

// audit returns nil if the samples are too few.
func (p *SinkhornFit) audit(x []float64, samples int64) (*audit, error) {
	const level, fewestRows, mostRows = 4, 16, 1024
	efforts := p.guided.Efforts
	n := int(min(samples/(p.spec.Guidance.Thorough+p.spec.Guidance.Quick+2*p.Cost(level+1, false)), mostRows))
	if n < fewestRows {
		return nil, nil
	}
	stream, width := mlmc.Key(0).Stream(), len(p.noise)+1
	rows, targets := make([]float64, n*width), make([]float64, n)
	for i := range n { // one from each part of the table
		p.rowOfTerm(rows[i*width:][:width], (i*p.rows.Source.Len()+stream.IntN(p.rows.Source.Len()))/n, &stream)
		targets[i] = rows[i*width+width-1]
	}
	searcher, err := p.guided.NewSearcher()
	if err != nil {
		return nil, err
	}
	searcher.Load(x[:p.program.Dim()], p.scaledLambda(x))
	found, err := searcher.Survey(rows, efforts[mlmc.ThoroughSearch], 1<<level)
	if err != nil {
		return nil, err
	}
	seen, err := searcher.Survey(rows, efforts[mlmc.QuickSearch], 1<<level)
	if err != nil {
		return nil, err
	}
	a := &audit{found: found.Values, seen: seen.Values, endless: found.Endless}
	for _, values := range [][]float64{a.found, a.seen} {
		floats.AddConst(p.scaledLambda(x)*p.settings.Radius, values)
		floats.Scale(p.unit, values)
	}
	a.constant, err = p.constantLosses(found.Outputs, targets)
	return a, err
}

// constantLosses returns the losses for some targets of a constant with the given outputs, or with
// outputs of 0 if that is better or the network has no bias.
func (p *SinkhornFit) constantLosses(outputs, targets []float64) (best []float64, err error) {
	constants := [][]float64{make([]float64, len(outputs))}
	if p.net.HasBias() {
		constants = append(constants, outputs)
	}
	for _, constant := range constants {
		losses, repeated := make([]float64, len(targets)), slices.Repeat(constant, len(targets))
		if err := p.scoreOutputs(losses, make([]float64, len(repeated)), repeated, targets); err != nil {
			return nil, err
		}
		if floats.Scale(p.unit, losses); best == nil || floats.Sum(losses) < floats.Sum(best) {
			best = losses
		}
	}
	return best, nil
}
