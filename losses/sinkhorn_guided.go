package losses

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/nestgrad/nestgrad/internal/former"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/adversary"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Sampling says how [SinkhornDRO] draws the noisy copies of a row for its gradients. An estimate
// of its objective by [mlmc.Evaluate] is guided either way.
type Sampling int

const (
	// GuidedSampling first searches for the row's worst shifts, and then draws mirrored pairs around
	// them, with importance weights. The search counts among the samples.
	GuidedSampling Sampling = iota
	// PlainSampling draws the noise as it is, as Hu et al. do. It rarely meets the worst shifts,
	// and so can end far from the minimum.
	PlainSampling
)

func (s Sinkhorn) checkSampling() error {
	const mostScouts = 256
	switch {
	case s.Sampling != GuidedSampling && s.Sampling != PlainSampling:
		return fmt.Errorf("Sinkhorn.Sampling is %d; choose GuidedSampling or PlainSampling", s.Sampling)
	case s.Scouts < 0 || s.Scouts > mostScouts:
		return fmt.Errorf("Sinkhorn.Scouts is %d; it must be from 1 to %d, or 0 for the default", s.Scouts, mostScouts)
	}
	return nil
}

// efforts returns those of the quick and the thorough search.
func (p *SinkhornFit) efforts() (quick, thorough adversary.Effort) {
	switch scouts := p.settings.Scouts; {
	case p.linear != nil: // the height is a parabola, whose peak the first step finds
		return adversary.Effort{Rounds: 2}, adversary.Effort{Rounds: 2}
	case p.net.IsLinear(): // only the length of a shift is unknown, on either side
		return adversary.Effort{Rounds: 3, Scouts: []int{2, 2}}, adversary.Effort{Rounds: 6, Scouts: []int{4, 4, 4, 4}}
	case p.isImages(): // a row costs so much that more passes are worth more than more scouts
		return adversary.Quick(cmp.Or(scouts, 2)), adversary.Thorough(max(9, 2*scouts))
	default:
		return adversary.Quick(cmp.Or(scouts, 4)), adversary.Thorough(max(18, 2*scouts))
	}
}

// offerGuidance lets the fit compute guided draws beside plain ones, if the network allows a search.
func (p *SinkhornFit) offerGuidance() {
	program, err := p.program.ForInputs()
	if p.unguidable = err; err != nil {
		return
	}
	quick, thorough := p.efforts()
	p.guided = &adversary.Guide{
		Landscape: adversary.Landscape{Program: program, Noise: p.noise, Score: p.scoreOutputs, Classes: p.loss.Classes, Steep: !p.loss.gentle},
		Row:       p.rowOfTerm, Lambda: p.scaledLambda,
		Efforts: [...]adversary.Effort{mlmc.QuickSearch: quick, mlmc.ThoroughSearch: thorough},
	}
	p.spec.Guidance = mlmc.Guidance{
		Terms: p.rows.Source.Len(), Quick: quick.Samples(), Thorough: thorough.Samples(), PlainGradients: p.settings.Sampling == PlainSampling,
	}
	plain := p.stages
	guided := &engine.Problem{
		Program: plain.Program, Shape: engine.Shape{Samples: 2, Rows: 1, MoreSamples: true}, Outers: plain.Outers, Weighted: true,
		NewSampler: p.guided.New, NewReducer: plain.NewReducer, Score: plain.Score, Scaling: plain.Scaling, Unit: plain.Unit,
	}
	p.newExecutor = func() (executor, error) { return engine.NewPair(plain, guided) }
}

// setHints suggests how to train. Guided draws need far fewer samples and levels than plain ones.
func (p *SinkhornFit) setHints() {
	plain := p.suggest(mlmc.Hints{Budget: 20_000_000, Step: 2048, Rate: 0.01})
	if p.hints = plain; p.guided == nil || p.settings.Sampling == PlainSampling {
		return
	}
	rows, draw := int64(p.rows.Source.Len()), p.spec.Guidance.Quick+4 // a draw has about four copies
	guided := mlmc.Hints{Level: 5, Step: 64 * draw, Budget: draw * min(max(100*rows, 250_000), 1_000_000), Rate: plain.Rate}
	switch {
	case p.isImages():
		guided.Level, guided.Step, guided.Budget = 3, 32*draw, draw*min(max(3*rows/2, 30_000), 120_000)
	case p.net.IsLinear():
		guided.Budget = draw * min(max(30*rows, 100_000), 1_000_000)
	}
	if p.isOneLayer() && !p.isImages() { // it has no units to lose by long steps, and its weights may have far to go
		guided.Rate = 0.05
	}
	guided.Scale, guided.ExactCost = plain.Scale, plain.ExactCost
	p.hints = p.withNetworkHints(guided)
	p.Change = former.Changed(plain, p.hints)
}

// rowOfTerm writes the outer sample of a guided draw.
func (p *SinkhornFit) rowOfTerm(outer []float64, term int, s *mlmc.Stream) {
	i, width := p.rows.PickIn(term, s), len(p.noise)
	p.rows.Row(outer[:width], i)
	outer[width] = p.target(i)
}

// scoreOutputs scores the network's own outputs, as the engine does, and leaves them as they are.
func (p *SinkhornFit) scoreOutputs(losses, slopes, outputs, targets []float64) error {
	t := engine.Tile{Scores: losses, Slopes: slopes, Outputs: outputs}
	if p.stages.Scaling == nil {
		return p.score(&t, targets)
	}
	gains := make([]float64, len(outputs))
	t.Outputs = slices.Clone(outputs)
	p.stages.Scaling.FromNetwork(t.Outputs, gains)
	err := p.score(&t, targets)
	kernel.Mul(slopes, slopes, gains)
	return err
}
