package losses

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/whiten"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Features are whitened only above these condition numbers. docs/problems/dro.md has the measurements.
const (
	// Up to here Adam reaches the minimum unaided, in the steps of a default budget.
	toleratedByLinearFit = 200
	// The budget of guided sampling has far fewer steps.
	toleratedByGuidedFit = 10
	// A network can do without its weakest directions for longer, and overfits sooner if they are magnified.
	toleratedByNetwork = 1e5
	// Rare indicators make whitened terms steep, which lowers the rates that theory allows.
	toleratedByLogistic = 1e5
)

// Preconditioner whitens the features for the network's first layer, if they are nearly
// collinear. It is nil for images and for a custom network.
func (p *DivergenceFit) Preconditioner(frozen []mlmc.Param) *mlmc.Preconditioner {
	return p.whitened(frozen, nil, toleratedByLinearFit)
}

// Preconditioner is that of [DivergenceFit], for the features with their noise.
func (p *SinkhornFit) Preconditioner(frozen []mlmc.Param) *mlmc.Preconditioner {
	variances := floats.MulTo(make([]float64, len(p.noise)), p.noise, p.noise)
	if p.settings.Sampling == PlainSampling {
		return p.whitened(frozen, variances, toleratedByLinearFit)
	}
	return p.whitened(frozen, variances, toleratedByGuidedFit)
}

// whitened returns the preconditioner of a fit whose features have noise of the given variances.
// It is told the condition number that the fit tolerates if it has a single layer.
func (p *tableFit) whitened(frozen []mlmc.Param, noise []float64, tolerated float64) *mlmc.Preconditioner {
	layer, ok := p.firstLayer(frozen)
	if !ok || p.isImages() {
		return nil
	}
	if !p.isOneLayer() {
		tolerated = toleratedByNetwork
	}
	layer.Ridge = noise
	m := whiten.New(p.rows, layer, tolerated)
	if m == nil {
		return nil
	}
	return m.Preconditioner(1)
}

// isOneLayer reports whether the network is linear, with any number of outputs.
func (p *tableFit) isOneLayer() bool {
	params := p.program.Params()
	return !p.net.IsCustom() && engine.SameLayer(params[0].Name, params[len(params)-1].Name)
}

// faintFeatures warns of features that tell the target by a difference too small to train on.
func (p *tableFit) faintFeatures() []string {
	layer, ok := p.firstLayer(nil)
	if !ok || p.isImages() {
		return nil
	}
	a, b, found := whiten.Faint(p.rows, layer)
	if !found {
		return nil
	}
	names := p.rows.Source.Schema().Names()
	return []string{fmt.Sprintf("the target goes with a combination of features, chiefly %q and %q, that is under a millionth of their spread, "+
		"which is too little to train on, so the fit misses it; give that combination, such as their difference, a column of its own", names[a], names[b])}
}

// firstLayer describes the dense layer that a built-in network begins with, unless its weights are frozen.
func (c *core) firstLayer(frozen []mlmc.Param) (layer whiten.Layer, ok bool) {
	trained := func(name string) bool {
		return !slices.ContainsFunc(frozen, func(p mlmc.Param) bool { return p.Name == name })
	}
	if _, forImages := c.net.Image(); forImages || c.net.IsCustom() || !trained("0.weight") {
		return layer, false
	}
	return whiten.Layer{Units: c.program.Params()[0].Shape[0], Bias: c.net.HasBias() && trained("0.bias")}, true
}

// Preconditioner whitens the features by C/4 + λ·I, where C holds their second moments. That
// matrix bounds the Hessian. The result is scaled so that the
// smoothness in the hints still holds, and with it every rate that theory gives.
func (p *logisticFit) Preconditioner(frozen []mlmc.Param) *mlmc.Preconditioner {
	s := p.settings
	layer, ok := p.firstLayer(frozen)
	// Directions in which the rows do not vary are no reason to whiten, so the first test has no penalty.
	if !ok || s.UnitRows || whiten.New(p.rows, layer, toleratedByLogistic) == nil {
		return nil
	}
	layer.Ridge = slices.Repeat([]float64{4 * s.L2}, p.program.Inputs())
	m := whiten.New(p.rows, layer, toleratedByLogistic)
	if m == nil {
		return nil
	}
	whole, term := p.newTerms().WhitenedCurvature(m)
	penalty := 0.0
	if s.L2 > 0 { // whitened, it adds at most 1 to each
		penalty = 1
	}
	return m.Preconditioner(2 * math.Sqrt(min(p.hints.Smoothness/(whole+penalty), p.hints.TermSmoothness/(term+penalty))))
}
