package losses

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/former"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/losses/internal/samplers"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// Contrastive is the SimCLR loss (Chen et al. 2020) as a multilevel problem (Hu et
// al., section 4.1.2). It never reads a label.
//
// Level l takes n = Base·2^l different images and two views of each. With s the
// cosine similarity of two views' projections, and i′ the other view of i's image,
//
//	ψ_l = mean over i of −s(i, i′)/τ + ln(mean over k ≠ i of exp(s(i, k)/τ)).
//
// This is SimCLR's loss for a batch of n less ln(2n − 1), so it has the same
// gradient, and a limit as n grows. A sample is one view.
type Contrastive struct {
	core
	formerViews
	settings   SimCLR
	views      samplers.Views
	encoderDim int
}

// formerViews puts back the first release's default views.
type formerViews = former.Default

// The sizes of batches, and the limits of the settings.
const (
	usualBase = 32
	// largestBatch is where the similarities, whose work grows with the square of
	// the batch, begin to cost more than a small network.
	largestBatch     = 1 << 14
	leastTemperature = 1e-6
)

// NewContrastive returns the problem of training an encoder on some images. Any
// network whose input is an image's row will do. The parameters are the
// encoder's, and then the head's.
func NewContrastive(encoder models.Network, images *data.Images, s SimCLR) (*Contrastive, error) {
	if images == nil || images.Len() < 2 {
		return nil, errors.New("contrastive learning needs at least two images, to tell apart")
	}
	usual := recipeFor(encoder)
	p := &Contrastive{settings: s.withDefaults(usual, images)}
	if s.Augmentation == nil && shapeOf(images).Channels == 1 { // the first release took all grey images for shapes
		p.formerViews = former.Reversible(func() { *p.settings.Augmentation = data.ForShapes() })
	}
	p.views = samplers.Views{Images: images, Augmentation: p.settings.Augmentation, Base: p.settings.Base}
	if err := p.settings.check(images); err != nil {
		return nil, err
	}
	in := shapeOf(images)
	if want, ok := encoder.Image(); ok && want != in {
		return nil, fmt.Errorf("the encoder takes images of %v, but these are %v; make it for their shape", want, in)
	}
	schema := data.Schema{Numbered: in.Size(), ImageRange: images.Table().Schema().ImageRange}
	if origin := encoder.Origin(); origin != nil {
		schema.ImageRange = cmp.Or(schema.ImageRange, origin.Spec().Schema.ImageRange)
	}
	if err := p.compile(encoder.WithHead(p.settings.Head...), models.Spec{Schema: schema}); err != nil {
		return nil, err
	}
	if err := p.standardize(); err != nil {
		return nil, err
	}
	if p.program.Outputs() < 2 {
		return nil, errors.New("a projection of one number has no direction to compare; end the head with a layer of 2 or more")
	}
	bare, err := encoder.Encoder().Compile(in.Size())
	if err != nil {
		return nil, err
	}
	p.encoderDim = bare.Dim()
	return p, p.assemble(usual.hints)
}

func shapeOf(images *data.Images) models.Image {
	channels, height, width := images.Shape()
	return models.Image{Channels: channels, Height: height, Width: width}
}

// standardize gives each channel mean 0 and variance 1, or the scaling that it has in the
// model that training starts from. The problem's own model does the same.
func (p *Contrastive) standardize() error {
	in, origin := shapeOf(p.views.Images), p.net.Origin()
	p.model.Task, p.model.Settings = "contrastive", map[string]float64{
		"channels": float64(in.Channels), "height": float64(in.Height), "width": float64(in.Width), "temperature": p.settings.Temperature,
	}
	area, own := in.Height*in.Width, &p.model.Scaling
	means, deviations := p.views.Images.Moments()
	for c, mean := range means {
		own.InputMean = append(own.InputMean, slices.Repeat([]float64{mean}, area)...)
		own.InputScale = append(own.InputScale, slices.Repeat([]float64{max(1, deviations[c])}, area)...) // a constant channel has no spread
	}
	if origin != nil {
		kept := origin.Spec().Scaling
		kernel.Fill(own.InputMean, 0)
		kernel.Fill(own.InputScale, 1)
		copy(own.InputMean, kept.InputMean)
		copy(own.InputScale, kept.InputScale)
	}
	for first := 0; first < in.Size(); first += area {
		means, scales := own.InputMean[first:first+area], own.InputScale[first:first+area]
		if slices.Min(means) != slices.Max(means) || slices.Min(scales) != slices.Max(scales) {
			return errors.New("the model that training starts from scales each pixel by itself; start from one that was trained on images")
		}
		scale := cmp.Or(scales[0], 1)
		p.views.Gain, p.views.Lift = append(p.views.Gain, 1/scale), append(p.views.Lift, -means[0]/scale)
	}
	return nil
}

func (p *Contrastive) assemble(hints mlmc.Hints) error {
	s := p.settings
	for checkBatch(s.Base<<(p.spec.MaxLevel+1), p.views.Images) == nil {
		p.spec.MaxLevel++
	}
	// What halving a batch changes is a degenerate U-statistic, of size 1/n.
	p.spec.Rates, p.spec.Shared = mlmc.Rates{Bias: 1, Variance: 2, Cost: 1, Smoothness: 1}, true
	// A whole step is one chunk, which shards share out more evenly than draws could.
	p.spec.Chunk, p.spec.Passes = 1024, true
	p.identity = func() string {
		return fmt.Sprint("contrastive ", p.views.Images.Fingerprint(), s.Temperature, s.Base, *s.Augmentation)
	}
	if err := p.useEngine(p.stagesOf(p.views)); err != nil {
		return err
	}
	batches := max(1, s.Epochs*float64(p.views.Images.Len())/float64(s.Base))
	hints.Budget, hints.Step, hints.Level = int64(batches*float64(p.cost(0, false))), 256, 4
	// A plain batch keeps its number of images under another base, as far as there are levels for it.
	hints.PlainLevel = min(max(0, bits.Len(uint(usualBase<<hints.PlainLevel/s.Base))-1), p.spec.MaxLevel)
	p.hints = p.withNetworkHints(hints)
	return nil
}

func (p *Contrastive) stagesOf(views samplers.Views) *engine.Problem {
	return &engine.Problem{
		Program: p.program, NewSampler: views.New, Unit: 1, Sharded: true,
		Shape: engine.Shape{Samples: 2 * views.Base, Rows: 1, MoreSamples: true},
		NewReducer: func() (reducers.Reducer, error) {
			return reducers.SimCLR(p.program.Outputs(), p.settings.Temperature), nil
		},
	}
}

// Model returns the encoder without its head. Its prediction for an image's row
// is that image's embedding.
func (p *Contrastive) Model(params []float64) (*models.Model, error) {
	if err := p.checkParams(params); err != nil {
		return nil, err
	}
	return models.New(p.net.Encoder(), params[:p.encoderDim], p.model)
}

// LossOn returns ψ on other images, such as held-out ones, for batches of the
// given size: each view then has 2·batch − 2 negatives. It is the mean of as many
// batches as would hold all the images, up to eight, drawn by the key.
func (p *Contrastive) LossOn(ctx context.Context, images *data.Images, params []float64, batch int, key mlmc.Key) (float64, error) {
	if images == nil || shapeOf(images) != shapeOf(p.views.Images) {
		return 0, fmt.Errorf("the loss needs images of %v, as the encoder was trained on", shapeOf(p.views.Images))
	}
	if err := cmp.Or(p.checkParams(params), checkBatch(batch, images)); err != nil {
		return 0, err
	}
	views := p.views
	views.Images, views.Base = images, batch
	executor, err := p.stagesOf(views).NewExecutor()
	if err != nil {
		return 0, err
	}
	var mean float64
	batches := min(8, (images.Len()+batch-1)/batch)
	for i := range batches {
		loss, err := executor.Sample(nil, params, []mlmc.Draw{{Key: key.Child(uint64(i)), Weight: 1 / float64(batches)}})
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return 0, err
		}
		mean += loss
	}
	return mean, nil
}
