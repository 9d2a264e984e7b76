package losses

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/losses/internal/adversary"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Review warns of a linear fit that is known to be no better than a constant. Under plain sampling
// it also warns of a radius that is too large for it.
func (p *SinkhornFit) Review(x []float64) []string {
	value, ok := p.Objective(x)
	if !ok {
		return p.reviewRadius()
	}
	constant := p.unit * p.linear.constant
	if p.settings.Sampling == PlainSampling && constant > 0 && value > (1+aboveConstant)*constant {
		return []string{fmt.Sprintf("the objective, %.4g, is above the %.4g of a constant prediction: plain draws miss the worst shifts, "+
			"or the rate is too high; use GuidedSampling, or lower the optimizer's Rate", value, constant)}
	}
	return append(p.againstConstant(value, constant, p.milderAdversary), p.reviewRadius()...)
}

// reviewRadius warns of a radius that plain draws can hardly express: n samples can be no further
// than ln n from their even weighting.
func (p *SinkhornFit) reviewRadius() []string {
	if p.settings.Radius < 1 || p.spec.Guidance.Terms > 0 && p.settings.Sampling == GuidedSampling {
		return nil
	}
	return []string{fmt.Sprintf("at a radius of %v the worst case lies in shifts too rare for plain draws to see, so the fit may "+
		"miss the minimum; use GuidedSampling, or keep Sinkhorn.Radius below 1 and raise Sinkhorn.Sigma2", p.settings.Radius)}
}

func (p *SinkhornFit) milderAdversary() string {
	weaken := "raise Sinkhorn.Lambda"
	if p.settings.Radius > 0 {
		weaken = "lower Sinkhorn.Radius"
	}
	return weaken + " or lower Sinkhorn.Sigma2, or try an ordinary fit, to see if the features tell the target"
}

// Check searches thoroughly around as many rows as the samples allow. It warns if the objective has
// no bound, if it is far above what the draws of training see, or if a constant does as well.
// Package trainers calls it at the end of a run.
func (p *SinkhornFit) Check(x []float64, samples int64) []string {
	if p.guided == nil {
		return []string{fmt.Sprintf("the worst shifts cannot be searched for, so the draws are plain, and the objective may be far above "+
			"its estimate; give the network a gradient with respect to its inputs (%v)", p.unguidable)}
	}
	if p.linear != nil || p.checkParams(x) != nil { // Review knows the objective
		return nil
	}
	a, err := p.audit(x, samples)
	if err != nil || a == nil {
		return nil
	}
	found, seen := stat.Mean(a.found, nil), stat.Mean(a.seen, nil)
	if a.endless > 0 {
		return []string{fmt.Sprintf("the objective appears to be infinite: around %d of %d rows the loss grows faster than the price of a shift, as far "+
			"as the search goes, and the fit withstands only shifts up to there; %s", a.endless, len(a.found), p.boundingCure())}
	}
	if gap, margin := meanExcess(a.found, a.seen); gap > max(margin, max(math.Abs(found), 0.05*p.loss.typical)/4) {
		cure := "raise Sinkhorn.Scouts"
		if p.settings.Sampling == PlainSampling {
			cure = "use GuidedSampling"
		}
		return []string{fmt.Sprintf("the network hides its worst shifts from training: on %d rows a thorough search finds an objective of %.3g, where "+
			"draws like those of training see %.3g, so the fit is less robust than it could be; %s", len(a.found), found, seen, cure)}
	}
	// The part's own noise is left out by comparing row by row, and what remains of it counts for the fit.
	gap, margin := meanExcess(a.found, a.constant)
	constant := stat.Mean(a.constant, nil)
	return p.againstConstant(constant+gap-margin, constant, p.milderAdversary)
}

func (p *SinkhornFit) boundingCure() string {
	if p.loss.counts {
		return "that is so for every model under the Poisson loss, so use another loss or DivergenceDRO"
	}
	return "raise Sinkhorn.Lambda, lower Sinkhorn.Sigma2, or use a loss that grows more slowly, such as Huber"
}

// meanExcess returns the mean of a − b, with two standard errors.
func meanExcess(a, b []float64) (mean, margin float64) {
	mean, deviation := stat.MeanStdDev(floats.SubTo(make([]float64, len(a)), a, b), nil)
	return mean, 2 * deviation / math.Sqrt(float64(len(a)))
}

// An audit has, for each of some rows, its term of the objective as the thorough search finds it,
// as draws like those of training see it, and under a constant prediction.
type audit struct {
	found, seen, constant []float64
	endless               int // the rows whose search found no peak
}

// audit returns nil if the samples are too few.
func (p *SinkhornFit) audit(x []float64, samples int64) (*audit, error) {
	const level, fewestRows, mostRows = 4, 16, 1024
	efforts := p.guided.Efforts
	own := efforts[mlmc.QuickSearch]
	if p.settings.Sampling == PlainSampling {
		own = adversary.Effort{Rounds: 1}
	}
	n := int(min(samples/(efforts[mlmc.ThoroughSearch].Samples()+own.Samples()+2*p.Cost(level+1, false)), mostRows))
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
	seen, err := searcher.Survey(rows, own, 1<<level)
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
