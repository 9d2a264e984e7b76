package losses

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Review warns of a linear fit that is known to be no better than a constant. Under plain sampling
// it also warns of a radius that is too large for it.
func (p *SinkhornFit) Review(x []float64) []string {
	value, ok := p.Objective(x)
	if !ok {
		return p.reviewRadius()
	}
	return append(p.compareWithConstant(value, p.unit*p.linear.constant), p.reviewRadius()...)
}

func (p *SinkhornFit) compareWithConstant(value, constant float64) []string {
	further, weaker := furtherTraining, "raise Sinkhorn.Lambda"
	if p.settings.Sampling == PlainSampling {
		further = "use GuidedSampling, " + further
	}
	if p.settings.Radius > 0 {
		weaker = "lower Sinkhorn.Radius"
	}
	return p.againstConstant(value, constant, further, func() string {
		return weaker + " or lower Sinkhorn.Sigma2, or try an ordinary fit, to see if the features tell the target"
	})
}

// reviewRadius warns of a radius that plain draws can hardly express: n samples can be no further
// than ln n from their even weighting.
func (p *SinkhornFit) reviewRadius() []string {
	if p.settings.Radius < 1 || p.guided != nil && p.settings.Sampling == GuidedSampling {
		return nil
	}
	return []string{fmt.Sprintf("at a radius of %v the worst case lies in shifts too rare for plain draws to see, so the fit may "+
		"miss the minimum; use GuidedSampling, or keep Sinkhorn.Radius below 1 and raise Sinkhorn.Sigma2", p.settings.Radius)}
}

// Check warns of a row that decides the fit. It then searches thoroughly around as many rows as the
// samples allow, and warns if the objective has no bound, if it is far above what training's search
// finds, or if a constant does as well. Package trainers calls it at the end of a run.
func (p *SinkhornFit) Check(x []float64, samples int64) (warnings []string) {
	if rows := int64(p.rows.Source.Len()); rows <= samples/2 {
		if predictions, losses, err := p.predict(x); err == nil {
			warnings, samples = p.decidingRow(Mean{}, predictions, losses), samples-rows
		}
	}
	return append(warnings, p.checkShifts(x, samples)...)
}

func (p *SinkhornFit) checkShifts(x []float64, samples int64) []string {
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
	if a.endless > 0 && !p.loss.gentle {
		return []string{fmt.Sprintf("the objective appears to be infinite: around %d of %d rows the loss grows faster than the price of a shift, as far "+
			"as the search goes, and the fit withstands only shifts up to there; %s", a.endless, len(a.found), p.boundingCure())}
	}
	guided := p.settings.Sampling == GuidedSampling
	if gap, margin := meanExcess(a.found, a.seen); guided && gap > max(margin, max(math.Abs(found), 0.05*p.loss.typical)/4) {
		return []string{fmt.Sprintf("the network hides its worst shifts from training: on %d rows a thorough search finds an objective of %.3g, where "+
			"training's search finds %.3g, so the fit is less robust than it could be; raise Sinkhorn.Scouts", len(a.found), found, seen)}
	}
	// The part's own noise is left out by comparing row by row, and what remains of it counts for the fit.
	gap, margin := meanExcess(a.found, a.constant)
	constant := stat.Mean(a.constant, nil)
	return p.compareWithConstant(constant+gap-margin, constant)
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
