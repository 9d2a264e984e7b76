package losses

import (
	"cmp"
	"fmt"
	"maps"
	"math"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses/internal/adversary"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/losses/internal/scaled"
	"github.com/nestgrad/nestgrad/models"
)

// Sinkhorn holds the settings of [SinkhornDRO]. Its zero value works. The adversary in these comments is the
// imagined opponent who shifts the rows so that the loss is greatest.
type Sinkhorn struct {
	// Sigma2 is σ², the variance of the noise on each feature, as a share of that
	// feature's own variance. The default is 0.1.
	Sigma2 float64
	// Lambda is λ, the price that the adversary pays for a shift, in the units of
	// the loss. The smaller it is, the more robust the fit. The default is the
	// mean loss of a constant prediction, or 1 for the logistic loss.
	Lambda float64
	// Radius is ρ, the mean Kullback-Leibler divergence by which the adversary
	// may tilt the noise around each row. Given in place of Lambda, it adds λ·ρ
	// to the objective, and λ is trained: it is the last parameter, as a
	// logarithm. The model's Settings hold the λ that was found.
	Radius float64
	// Loss is squared by default. RowLoss takes any row loss in its place.
	Loss    Loss
	RowLoss RowLoss
	// Raw takes Sigma2 in the features' own units, in which the pixels of images go
	// from 0 to 1. A custom network then also sees the features and the target unscaled.
	Raw bool
	// Sampling is guided by default.
	Sampling Sampling
	// Scouts is the number of starts from which a guided draw searches for a nonlinear network's worst
	// shifts, beside the row itself. Each costs about three samples. The default is 4, or 2 for images.
	Scouts int
}

// largestNoise bounds σ² as a share of a feature's variance. Beyond it, float32
// rounds the feature away.
const largestNoise = 1e14

// A SinkhornFit is a distributionally robust fit to a table.
type SinkhornFit struct {
	tableFit
	settings Sinkhorn
	lambda   float64     // in the scaled loss; with a radius, where it starts
	noise    []float64   // its standard deviation on each scaled feature
	linear   *closedForm // for a linear network and the squared loss; else nil

	guided     *adversary.Guide // nil if the network allows no search
	unguidable error            // why it does not
}

// SinkhornDRO returns the problem of a regression or classification that withstands shifts of the features.
// It adds noise to each row, and weighs most the noisy copies that the network predicts worst.
// [Sinkhorn].Sigma2 sets the size of the noise, and a smaller [Sinkhorn].Lambda gives the worst copies more weight.
//
// The objective is the dual form of distributionally robust optimization over a Sinkhorn ball (Hu et al.,
// section 4.1):
//
//	F = mean over the rows (x, y) of λ·ln E exp(loss(net(z), y)/λ),  z ~ N(x, σ²I).
//
// Level l takes 2^l noisy copies of one row, or as many mirrored pairs if the draw is guided.
func SinkhornDRO(net models.Network, t *data.Table, s Sinkhorn) (*SinkhornFit, error) {
	loss, err := s.Loss.or(s.RowLoss)
	if err != nil {
		return nil, err
	}
	p := &SinkhornFit{}
	if err := p.open(net, t, loss, s.Raw); err != nil {
		return nil, err
	}
	typical := p.loss.typical
	s.Sigma2 = cmp.Or(s.Sigma2, 0.1)
	if err := cmp.Or(checkPositive(setting{"sigma2", s.Sigma2}), checkPriceOrRadius(s.Lambda, s.Radius), s.checkSampling()); err != nil {
		return nil, err
	}
	if s.Radius > 0 { // for a small radius, the best λ falls as 1/√ρ
		s.Lambda = cmp.Or(p.inheritedLambda(), typical/math.Sqrt(40*s.Radius))
	}
	s.Lambda = cmp.Or(s.Lambda, typical)
	p.settings, p.lambda = s, s.Lambda/p.unit
	p.scaleNoise()
	switch {
	case s.Sigma2 > largestNoise && !s.Raw:
		return nil, fmt.Errorf("Sinkhorn.Sigma2 is %v times a feature's variance, which leaves nothing of the features; try 0.1", s.Sigma2)
	case s.Radius > scaled.Largest || s.Radius > 0 && s.Radius < 1/scaled.Largest:
		return nil, fmt.Errorf("Sinkhorn.Radius is %v, which is beyond what can be computed; try one from 0.001 to 1", s.Radius)
	case p.lambda == 0 || math.IsInf(p.lambda, 1):
		return nil, fmt.Errorf("Sinkhorn.Lambda is %v, which is out of all proportion to the loss; try one near %.3g", s.Lambda, typical)
	}
	if err := p.assemble(); err != nil {
		return nil, err
	}
	p.setHints()
	return p, nil
}

// inheritedLambda returns the λ that a radius led to in the model that training carries on, or 0.
func (p *SinkhornFit) inheritedLambda() float64 {
	if !p.continuesOrigin() {
		return 0
	}
	if settings := p.net.Origin().Spec().Settings; settings["radius"] > 0 {
		return settings["lambda"]
	}
	return 0
}

func (p *SinkhornFit) assemble() error {
	s := p.settings
	n := nested{Nested: p.sampler(), base: 1, score: p.scoreCopies, rates: LogMeanExp{}.rates(), reducer: LogMeanExp{p.lambda}.start}
	p.identity = func() string {
		return fmt.Sprintf("sinkhorn %s%v %v %v %s %v", p.rows.Source.Fingerprint(), s.Sigma2, s.Lambda, s.Radius, p.loss.Name, s.Raw)
	}
	p.model = p.modelSpec()
	p.model.Settings["sigma2"], p.model.Settings["lambda"] = s.Sigma2, s.Lambda
	if s.Radius > 0 {
		n.reducer = func(int, int) (reducers.Reducer, error) { return reducers.SharedKL(p.lambda, s.Radius), nil }
		p.model.Settings["radius"] = s.Radius
	}
	if p.net.IsLinear() && p.loss.squared {
		p.linear = newClosedForm(p)
	}
	if err := p.nestRows(n); err != nil {
		return err
	}
	p.offerGuidance()
	return nil
}

// On returns the same objective over other rows, such as held-out ones. Their columns and
// categories are matched to p's. It keeps p's scaling, so parameters mean the same in both.
func (p *SinkhornFit) On(t *data.Table) (*SinkhornFit, error) {
	other := &SinkhornFit{settings: p.settings, lambda: p.lambda, noise: p.noise}
	if err := p.on(&other.tableFit, t); err != nil {
		return nil, err
	}
	return other, other.assemble()
}

// Model returns the network with the given parameters.
func (p *SinkhornFit) Model(params []float64) (*models.Model, error) {
	if p.settings.Radius == 0 || p.checkParams(params) != nil {
		return p.core.Model(params)
	}
	spec := p.model
	spec.Settings = maps.Clone(spec.Settings)
	spec.Settings["lambda"] = p.unit * p.scaledLambda(params)
	return models.New(p.net, params[:p.program.Dim()], spec)
}

// widestLogLambda bounds the trained ln λ, from its start. At a large radius the best fit is a
// constant, for which λ would fall for ever.
const widestLogLambda = 20

// scaledLambda returns λ in the scaled loss.
func (p *SinkhornFit) scaledLambda(x []float64) float64 {
	if p.settings.Radius > 0 {
		return p.lambda * math.Exp(x[p.program.Dim()])
	}
	return p.lambda
}
