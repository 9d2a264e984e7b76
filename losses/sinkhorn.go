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

// SinkhornDRO returns distributionally robust regression or classification over
// a Sinkhorn ball, in its dual form (Hu et al., section 4.1):
//
//	F = mean over the rows (x, y) of λ·ln E exp(loss(net(z), y)/λ),  z ~ N(x, σ²I).
//
// Level l takes 2^l noisy copies of one row. For a linear network and the squared
// loss, F has a closed form, and the problem is [mlmc.Exact].
func SinkhornDRO(net models.Network, t *data.Table, s Sinkhorn) (Problem, error) {
	r, err := newRegression(t, s.Loss, net.HasBias())
	if err != nil {
		return nil, err
	}
	s.Sigma2, s.Lambda = cmp.Or(s.Sigma2, 0.1), cmp.Or(s.Lambda, r.lossUnit())
	if err := checkPositive(setting{"sigma2", s.Sigma2}, setting{"lambda", s.Lambda}); err != nil {
		return nil, err
	}
	p := &sinkhorn{Sinkhorn: s, regression: r}
	typicalLoss := r.lossUnit()
	p.scaleNoise(net)
	if p.lambda = s.Lambda / r.lossUnit(); p.lambda == 0 || math.IsInf(p.lambda, 1) {
		return nil, fmt.Errorf("lambda is %v, which is out of all proportion to the loss; try one near %.3g", s.Lambda, typicalLoss)
	}
	p.nested = nested{
		base: 1, outers: t.Width() + 1, unit: r.lossUnit(),
		drawOuter: p.pickRow, drawInner: p.perturb, outcome: p.losses, reducer: LogMeanExp{p.lambda},
	}
	p.identity = func() string { return fmt.Sprint("sinkhorn ", t.Fingerprint(), s.Sigma2, s.Lambda, int(s.Loss), s.Raw) }
	spec := r.modelSpec("dro")
	spec.Settings = map[string]float64{"sigma2": s.Sigma2, "lambda": s.Lambda}
	if err := p.start(net, spec); err != nil {
		return nil, err
	}
	if err := p.checkOneOutput(); err != nil {
		return nil, err
	}
	p.hints = p.withNetworkHints(mlmc.Hints{Budget: 20_000_000, Step: 2048, Rate: 0.01, Scale: typicalLoss})
	if net.IsLinear() && s.Loss == SquaredLoss {
		return newLinearSinkhorn(p), nil
	}
	return p, nil
}

type sinkhorn struct {
	nested
	Sinkhorn
	*regression
	lambda float64   // in the scaled loss
	noise  []float64 // its standard deviation on each scaled feature
}

// scaleNoise sets the noise. Raw changes the noise, but a built-in network loses
// nothing by still seeing features of a good scale.
func (p *sinkhorn) scaleNoise(net models.Network) {
	sigma := math.Sqrt(p.Sigma2)
	p.noise = slices.Repeat([]float64{sigma}, len(p.mean))
	switch {
	case p.Raw && net.IsCustom():
		p.unscale()
	case p.Raw:
		for j, v := range p.variance {
			p.scale[j] = math.Sqrt(v + p.Sigma2)
		}
		p.setScaling(p.mean, p.scale)
		floats.Mul(p.noise, p.inverse)
	}
}

// pickRow draws the outer sample: a row's features, and then its target.
func (p *sinkhorn) pickRow(outer []float64, s *mlmc.Stream) {
	i, width := s.IntN(len(p.targets)), len(p.noise)
	p.row(outer[:width], i)
	outer[width] = p.targets[i]
}

func (p *sinkhorn) perturb(rows Row, s *mlmc.Stream) {
	s.Normals(rows.Input)
	noise, centre := p.noise, rows.Outer[:len(p.noise)]
	for rest := rows.Input; len(rest) > 0; rest = rest[len(noise):] {
		row := rest[:len(noise)]
		for j, sigma := range noise {
			row[j] = centre[j] + sigma*row[j]
		}
	}
}

func (p *sinkhorn) losses(outcomes, slopes, outputs []float64, rows Row) {
	target := rows.Outer[len(p.noise)]
	for i, prediction := range outputs {
		outcomes[i], slopes[i] = p.Loss.of(prediction, target)
	}
}
