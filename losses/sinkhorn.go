package losses

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// Sinkhorn holds the settings of [SinkhornDRO].
type Sinkhorn struct {
	// Sigma2 is σ², the variance of the noise on each feature, as a share of that
	// feature's own variance. The default is 0.1.
	Sigma2 float64
	// Lambda is λ, the price that the adversary pays for a shift, in the units of
	// the loss. The smaller it is, the more robust the fit. The default is the
	// target's variance, or 1 for the logistic loss.
	Lambda float64
	// Loss is squared by default.
	Loss Loss
	// Raw takes Sigma2 in the features' own units. A custom network then also
	// sees the features and the target unscaled.
	Raw bool
}

// DRO is a distributionally robust fit to a table.
type DRO struct {
	nested
	rows     *regression
	settings Sinkhorn
	lambda   float64     // in the scaled loss
	noise    []float64   // its standard deviation on each scaled feature
	linear   *closedForm // for a linear network and the squared loss; else nil
}

// SinkhornDRO returns distributionally robust regression or classification over
// a Sinkhorn ball, in its dual form (Hu et al., section 4.1):
//
//	F = mean over the rows (x, y) of λ·ln E exp(loss(net(z), y)/λ),  z ~ N(x, σ²I).
//
// Level l takes 2^l noisy copies of one row.
func SinkhornDRO(net models.Network, t *data.Table, s Sinkhorn) (*DRO, error) {
	r, err := newRegression(t, s.Loss, net.HasBias())
	if err != nil {
		return nil, err
	}
	typical := r.lossUnit()
	s.Sigma2, s.Lambda = cmp.Or(s.Sigma2, 0.1), cmp.Or(s.Lambda, typical)
	if err := checkPositive(setting{"sigma2", s.Sigma2}, setting{"lambda", s.Lambda}); err != nil {
		return nil, err
	}
	p := &DRO{rows: r, settings: s}
	p.scaleNoise(net)
	if p.lambda = s.Lambda / r.lossUnit(); p.lambda == 0 || math.IsInf(p.lambda, 1) {
		return nil, fmt.Errorf("lambda is %v, which is out of all proportion to the loss; try one near %.3g", s.Lambda, typical)
	}
	if err := p.assemble(net); err != nil {
		return nil, err
	}
	p.hints = p.withNetworkHints(mlmc.Hints{Budget: 20_000_000, Step: 2048, Rate: 0.01, Scale: typical})
	return p, nil
}

func (p *DRO) assemble(net models.Network) error {
	r, s := p.rows, p.settings
	p.base, p.outers, p.unit = 1, len(p.noise)+1, r.lossUnit()
	p.drawOuter, p.drawInner, p.outcome, p.reducer = p.pickRow, p.perturb, p.losses, LogMeanExp{p.lambda}
	p.identity = func() string {
		return fmt.Sprint("sinkhorn ", r.table.Fingerprint(), s.Sigma2, s.Lambda, int(s.Loss), s.Raw)
	}
	spec := r.modelSpec("dro")
	spec.Settings = map[string]float64{"sigma2": s.Sigma2, "lambda": s.Lambda}
	if err := p.start(net, spec); err != nil {
		return err
	}
	if net.IsLinear() && s.Loss == SquaredLoss {
		p.linear = newClosedForm(p)
	}
	return p.checkOneOutput()
}

// On returns the same objective over other rows with the same features, such as
// held-out ones. It keeps p's scaling, so parameters mean the same in both.
func (p *DRO) On(t *data.Table) (*DRO, error) {
	r, err := p.rows.on(t)
	if err != nil {
		return nil, err
	}
	other := &DRO{rows: r, settings: p.settings, lambda: p.lambda, noise: p.noise}
	other.hints = p.hints
	return other, other.assemble(p.net)
}

// scaleNoise sets the noise. Raw changes the noise, but a built-in network loses
// nothing by still seeing features of a good scale.
func (p *DRO) scaleNoise(net models.Network) {
	r, s := p.rows, p.settings
	p.noise = slices.Repeat([]float64{math.Sqrt(s.Sigma2)}, len(r.mean))
	switch {
	case s.Raw && net.IsCustom():
		r.unscale()
	case s.Raw:
		for j, v := range r.variance {
			r.scale[j] = math.Sqrt(v + s.Sigma2)
		}
		r.setScaling(r.mean, r.scale)
		floats.Mul(p.noise, r.inverse)
	}
}

// pickRow draws the outer sample: a row's features, and then its target.
func (p *DRO) pickRow(outer []float64, s *mlmc.Stream) {
	i, width := s.IntN(len(p.rows.targets)), len(p.noise)
	p.rows.row(outer[:width], i)
	outer[width] = p.rows.targets[i]
}

func (p *DRO) perturb(rows Row, s *mlmc.Stream) {
	s.Normals(rows.Input)
	noise, centre := p.noise, rows.Outer[:len(p.noise)]
	for rest := rows.Input; len(rest) > 0; rest = rest[len(noise):] {
		row := rest[:len(noise)]
		for j, sigma := range noise {
			row[j] = centre[j] + sigma*row[j]
		}
	}
}

func (p *DRO) losses(outcomes, slopes, outputs []float64, rows Row) {
	target := rows.Outer[len(p.noise)]
	for i, prediction := range outputs {
		outcomes[i], slopes[i] = p.settings.Loss.of(prediction, target)
	}
}
