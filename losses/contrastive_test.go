package losses_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// speckled returns images of random pixels.
func speckled(t testing.TB, n int, in models.Image) *data.Images {
	pixels, stream := make([]byte, n*in.Size()), mlmc.Key(n).Stream()
	for i := range pixels {
		pixels[i] = byte(stream.Uint64())
	}
	return imagesOf(t, pixels, in)
}

func imagesOf(t testing.TB, pixels []byte, in models.Image) *data.Images {
	t.Helper()
	images, err := data.FromPixels(pixels, in.Channels, in.Height, in.Width, nil)
	if err != nil {
		t.Fatal(err)
	}
	return images
}

func newContrastive(t testing.TB, net models.Network, images *data.Images, s losses.SimCLR) *losses.Contrastive {
	t.Helper()
	p, err := losses.NewContrastive(net, images, s)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func contrast(t testing.TB, p mlmc.Oracle, x []float64, draws ...mlmc.Draw) (loss float64, grad []float64) {
	t.Helper()
	grad = make([]float64, len(x))
	loss, err := p.Sample(grad, x, draws)
	if err != nil {
		t.Fatal(err)
	}
	return loss, grad
}

var (
	thumbnail    = models.Image{Channels: 1, Height: 3, Width: 4}
	smoothCoding = models.MLP(6, 5).WithActivation(autodiff.Tanh).WithPrecision(autodiff.Float64)
)

func TestContrastiveConforms(t *testing.T) {
	testkit.SkipIfShort(t)
	colour := models.Image{Channels: 3, Height: 5, Width: 4}
	dropping := models.Custom("dropping", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		return models.Dropout(b, gorgonia.Must(models.Dense(b, "layer", x, 8)), 0.2)
	})
	for _, c := range []struct {
		net       models.Network
		in        models.Image
		tolerance float64
	}{
		{smoothCoding, thumbnail, 1e-6},
		{models.Conv(colour, 2).WithActivation(autodiff.SiLU), colour, 0},
		{dropping, thumbnail, 0},
	} {
		t.Run(c.net.String(), func(t *testing.T) {
			p := newContrastive(t, c.net, speckled(t, 100, c.in), losses.SimCLR{Base: 2, Head: []int{4}, Temperature: 0.5})
			if err := mlmctest.Check(p, p.Init(1), mlmctest.Options{MaxLevel: 4, Draws: 200, Tolerance: c.tolerance}); err != nil {
				t.Error(err)
			}
		})
	}
}

// D_l of a ladder is the mean of several draws of Δψ_l, so they share their mean.
func TestEachRungOfALadderHasTheMeanOfItsDifference(t *testing.T) {
	testkit.SkipIfShort(t)
	const top, draws = 3, 1000
	p := newContrastive(t, smoothCoding, speckled(t, 40, thumbnail), losses.SimCLR{Base: 2, Head: []int{}, Augmentation: new(data.ForShapes())})
	x := p.Init(2)
	meanOf := func(d mlmc.Draw, series uint64) (mean, stdErr float64) {
		values := make([]float64, draws)
		for i := range values {
			d.Key, d.Weight = mlmc.Key(series).Child(uint64(i)), 1
			values[i], _ = contrast(t, p, x, d)
		}
		mean, deviation := stat.MeanStdDev(values, nil)
		return mean, deviation / math.Sqrt(draws)
	}
	for level := 1; level <= top; level++ {
		ladder := &mlmc.Ladder{Base: 1, Weights: make([]float64, top)}
		ladder.Weights[level-1] = 1
		got, gotErr := meanOf(mlmc.Draw{Level: top, Ladder: ladder}, 1)
		want, wantErr := meanOf(mlmc.Draw{Level: level, Coupled: level > 1}, 2)
		if allowed := 4 * math.Hypot(gotErr, wantErr); math.Abs(got-want) > allowed || math.Abs(want) < allowed {
			t.Errorf("level %d: the rung has mean %.4f and the difference %.4f, with %.4f allowed", level, got, want, allowed)
		}
	}
}

func TestContrastiveStaysFinite(t *testing.T) {
	const n = 16
	varied, one := speckled(t, n, thumbnail), make([]byte, thumbnail.Size())
	for i := range one {
		one[i] = byte(20 * i)
	}
	identical := imagesOf(t, slices.Repeat(one, n), thumbnail)
	black := imagesOf(t, make([]byte, n*thumbnail.Size()), thumbnail)
	withBlack := imagesOf(t, append(slices.Repeat(one, n-1), make([]byte, len(one))...), thumbnail)
	same := func(x []float64) []float64 { return x }
	for name, c := range map[string]struct {
		images *data.Images
		net    models.Network
		views  *data.Augmentation
		params func([]float64) []float64
		alike  bool // all similarities are equal, so the loss is 0
	}{
		"varied":             {varied, models.Conv(thumbnail, 2), nil, same, false},
		"identical":          {identical, models.MLP(8), &data.Augmentation{}, same, true},
		"one black":          {withBlack, models.MLP(8), nil, same, false},
		"all black":          {black, models.Conv(thumbnail, 2), nil, same, true},
		"black with no bias": {black, models.MLP(8).WithoutBias(), nil, same, true},
		"zero embeddings":    {varied, models.MLP(8), nil, func(x []float64) []float64 { return make([]float64, len(x)) }, true},
		"tiny embeddings":    {varied, models.MLP(8), nil, func(x []float64) []float64 { floats.Scale(1e-10, x); return x }, false},
	} {
		for _, temperature := range []float64{0.01, 1e-6} {
			p := newContrastive(t, c.net, c.images, losses.SimCLR{Base: 4, Temperature: temperature, Augmentation: c.views})
			for _, d := range []mlmc.Draw{{Level: 2}, {Level: 2, Coupled: true}, {Level: 2, Ladder: &mlmc.Ladder{Weights: []float64{1, 3, 9}}}} {
				d.Weight = 1
				loss, grad := contrast(t, p, c.params(p.Init(3)), d)
				if sum := loss + floats.Sum(grad); math.IsNaN(sum) || math.IsInf(sum, 0) || c.alike && math.Abs(loss) > 1e-7 {
					t.Errorf("%s, temperature %v, %+v: the loss is %v and the gradient's sum %v", name, temperature, d, loss, floats.Sum(grad))
				}
			}
		}
	}
}

func TestEveryEstimatorLowersTheContrastiveLoss(t *testing.T) {
	testkit.SkipIfShort(t)
	images := speckled(t, 64, thumbnail)
	p := newContrastive(t, models.MLP(16, 8), images, losses.SimCLR{Base: 4, Head: []int{8}, Augmentation: &data.Augmentation{Shift: 0.1}})
	lossAt := func(x []float64) float64 {
		loss, err := p.LossOn(t.Context(), images, x, 64, 1)
		if err != nil {
			t.Fatal(err)
		}
		return loss
	}
	start := p.Init(4)
	for name, e := range map[string]mlmc.Estimator{
		"auto": nil, "plain": mlmc.Plain{Level: 2}, "vanilla": mlmc.Vanilla{MaxLevel: 2}, "rt": mlmc.Truncated{}, "ru": mlmc.Unbiased{},
		"rr": mlmc.Roulette{MinLevel: 1}, "delayed": mlmc.Delayed{Of: mlmc.Vanilla{MaxLevel: 2}},
		"vr rt": mlmc.Spider{Of: mlmc.Truncated{}}, "vr rr": mlmc.Spider{}, "mice": mlmc.MICE{},
	} {
		result, err := trainers.Train(t.Context(), p, trainers.Config{Estimator: e, Start: start, Budget: 30_000, Optimizer: trainers.Adam{Rate: 0.02}, Workers: 1})
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if before, after := lossAt(start), lossAt(result.Params); !(after < before-0.5) {
			t.Errorf("%s takes the loss from %.3f to %.3f", name, before, after)
		}
	}
}

func TestWorkersNeverChangeAContrastiveRun(t *testing.T) {
	p := newContrastive(t, models.MLP(16, 8), speckled(t, 600, thumbnail), losses.SimCLR{Head: []int{8}})
	for _, e := range []mlmc.Estimator{mlmc.Plain{Level: 4, Batch: 1}, mlmc.Roulette{MaxLevel: 3, Batch: 20}} {
		var first []float64
		for _, workers := range []int{1, 2, 5} {
			result, err := trainers.Train(t.Context(), p, trainers.Config{Estimator: e, Budget: 8000, Workers: workers})
			if err != nil {
				t.Fatal(err)
			}
			if workers == 1 {
				first = result.Params
			} else if !slices.Equal(result.Params, first) {
				t.Errorf("%T ends elsewhere with %d workers than with one", e, workers)
			}
		}
	}
}

func TestLabelsNeverReachTheContrastiveLoss(t *testing.T) {
	pixels := []byte("four images of twelve pixels, as letters of text")
	bare := imagesOf(t, pixels, thumbnail)
	labelled, err := data.FromPixels(pixels, 1, 3, 4, []string{"a", "b", "a", "b"})
	if err != nil {
		t.Fatal(err)
	}
	p, q := newContrastive(t, smoothCoding, bare, losses.SimCLR{}), newContrastive(t, smoothCoding, labelled, losses.SimCLR{})
	_, without := contrast(t, p, p.Init(1), mlmc.Draw{Weight: 1})
	_, with := contrast(t, q, q.Init(1), mlmc.Draw{Weight: 1})
	if !slices.Equal(with, without) || p.Fingerprint() != q.Fingerprint() {
		t.Error("labels change the problem")
	}
	if newContrastive(t, smoothCoding, bare, losses.SimCLR{Augmentation: &data.Augmentation{Flip: 1}}).Fingerprint() == p.Fingerprint() {
		t.Error("the fingerprint misses the augmentation")
	}
}

func TestRefuseContrastive(t *testing.T) {
	images := speckled(t, 10, thumbnail)
	build := func(net models.Network, images *data.Images, s losses.SimCLR) error {
		_, err := losses.NewContrastive(net, images, s)
		return err
	}
	p := newContrastive(t, smoothCoding, images, losses.SimCLR{Base: 2})
	encoder, err := p.Model(p.Init(0))
	if err != nil {
		t.Fatal(err)
	}
	_, shortLadder := p.Sample(nil, p.Init(0), []mlmc.Draw{{Level: 2, Ladder: &mlmc.Ladder{Weights: []float64{1}}}})
	_, otherShape := p.LossOn(t.Context(), speckled(t, 10, models.Image{Channels: 1, Height: 4, Width: 3}), p.Init(0), 4, 0)
	_, unlabelled := losses.Probe(t.Context(), encoder, images, images, 0)
	for want, err := range map[string]error{
		"at least two images":       build(smoothCoding, speckled(t, 1, thumbnail), losses.SimCLR{}),
		"two images":                build(smoothCoding, nil, losses.SimCLR{}),
		"temperature is -1":         build(smoothCoding, images, losses.SimCLR{Temperature: -1}),
		"at least 1e-06":            build(smoothCoding, images, losses.SimCLR{Temperature: 1e-300}),
		"from 1 to 10":              build(smoothCoding, images, losses.SimCLR{Base: 11}),
		"more samples than":         build(smoothCoding, images, losses.SimCLR{Epochs: 1e300}),
		"flip is 2":                 build(smoothCoding, images, losses.SimCLR{Augmentation: &data.Augmentation{Flip: 2}}),
		"no direction":              build(smoothCoding, images, losses.SimCLR{Head: []int{1}}),
		"takes images of 1×4×3":     build(models.Conv(models.Image{Channels: 1, Height: 4, Width: 3}), images, losses.SimCLR{}),
		"does not hold level 2":     shortLadder,
		"needs images of 1×3×4":     otherShape,
		"needs labels for the trai": unlabelled,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func BenchmarkContrastive(b *testing.B) {
	digit, photo := models.Image{Channels: 1, Height: 28, Width: 28}, models.Image{Channels: 3, Height: 32, Width: 32}
	for _, c := range []struct {
		name  string
		net   models.Network
		in    models.Image
		level int
	}{
		{"conv-32", models.Conv(digit), digit, 0},
		{"conv-512", models.Conv(digit), digit, 4},
		{"conv-8192", models.Conv(digit), digit, 8},
		{"resnet18-32", models.ResNet18(photo), photo, 0},
	} {
		b.Run(c.name, func(b *testing.B) {
			p := newContrastive(b, c.net, speckled(b, 32<<c.level, c.in), losses.SimCLR{})
			x, draws := p.Init(0), []mlmc.Draw{{Level: c.level, Weight: 1}}
			_, grad := contrast(b, p, x, draws...)
			b.ReportAllocs()
			for b.Loop() {
				if _, err := p.Sample(grad, x, draws); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N*32<<c.level)/b.Elapsed().Seconds(), "images/s")
		})
	}
}
