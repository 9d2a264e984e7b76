package losses

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// simCLR is equation 1 of Chen et al. (2020), as printed, over all positive pairs.
func simCLR(z [][]float64, temperature float64) (loss float64) {
	similarity := func(i, k int) float64 { return floats.Dot(z[i], z[k]) / floats.Norm(z[i], 2) / floats.Norm(z[k], 2) }
	pair := func(i, j int) float64 {
		var sum float64
		for k := range z {
			if k != i {
				sum += math.Exp(similarity(i, k) / temperature)
			}
		}
		return -math.Log(math.Exp(similarity(i, j)/temperature) / sum)
	}
	for k := 0; k < len(z); k += 2 {
		loss += pair(k, k+1) + pair(k+1, k)
	}
	return loss / float64(len(z))
}

// A formula computes a draw from the predictions of a model.
type formula struct {
	*Contrastive
	t    testing.TB
	rows [][]float64
}

func newFormula(t testing.TB, net models.Network, images int, s SimCLR, d mlmc.Draw) formula {
	pixels, stream := make([]byte, images*12), d.Key.Child(99).Stream()
	for i := range pixels {
		pixels[i] = byte(stream.Uint64())
	}
	set, err := data.FromPixels(pixels, 3, 2, 2, nil)
	if err != nil {
		t.Fatal(err)
	}
	f := formula{t: t}
	if f.Contrastive, err = NewContrastive(net.WithActivation(autodiff.Tanh).WithPrecision(autodiff.Float64), set, s); err != nil {
		t.Fatal(err)
	}
	// The draw's first branch shuffles the images, and each further one makes a view.
	order, shuffle := make([]int, images), d.Key.Child(0).Stream()
	for i := range order {
		order[i] = i
	}
	for i := range s.Base << d.Level {
		j := i + shuffle.IntN(images-i)
		order[i], order[j] = order[j], order[i]
		for range 2 {
			view := make([]float64, 12)
			f.rows = append(f.rows, view)
			f.settings.Augmentation.View(view, set, order[i], uint64(d.Key.Child(uint64(len(f.rows)))))
		}
	}
	return f
}

// mean returns the mean of ψ over the batches of a level among the rows.
func (f formula) mean(x []float64, level int) (loss float64) {
	m, err := models.New(f.net, x, f.model)
	if err != nil {
		f.t.Fatal(err)
	}
	flat, err := m.Predict(f.rows)
	if err != nil {
		f.t.Fatal(err)
	}
	n := 2 * f.settings.Base << level
	for batch := range slices.Chunk(slices.Collect(slices.Chunk(flat, m.Outputs())), n) {
		loss += (simCLR(batch, f.settings.Temperature) - math.Log(float64(n-1))) * float64(n) / float64(len(f.rows))
	}
	return loss
}

func (f formula) loss(x []float64, d mlmc.Draw) (loss float64) {
	switch {
	case d.Coupled:
		loss = f.mean(x, d.Level) - f.mean(x, d.Level-1)
	case d.Ladder == nil:
		loss = f.mean(x, d.Level)
	default:
		loss = d.Ladder.Weights[0] * f.mean(x, d.Ladder.Base)
		for l := d.Ladder.Base + 1; l <= d.Level; l++ {
			loss += d.Ladder.Weights[l-d.Ladder.Base] * (f.mean(x, l) - f.mean(x, l-1))
		}
	}
	return d.Weight * loss
}

// check compares a draw's loss, and its slope in a random direction.
func (f formula) check(d mlmc.Draw) {
	x, grad, direction := f.Init(d.Key), make([]float64, f.spec.Dim), make([]float64, f.spec.Dim)
	stream := d.Key.Child(98).Stream()
	stream.Normals(direction)
	floats.Scale(1/floats.Norm(direction, 2), direction)
	got, err := f.Sample(grad, x, []mlmc.Draw{d})
	if want := f.loss(x, d); err != nil || !(math.Abs(got-want) < 1e-9) {
		f.t.Fatalf("the loss is %v (%v), and by the formula %v", got, err, want)
	}
	along := func(h float64) float64 {
		return f.loss(floats.AddScaledTo(make([]float64, len(x)), x, h, direction), d)
	}
	want := fd.Derivative(along, 0, &fd.Settings{Formula: fd.Central, Step: 1e-6})
	if got := floats.Dot(grad, direction); !(math.Abs(got-want) < 1e-6*(1+math.Abs(want))) {
		f.t.Fatalf("the slope is %v, and by the formula %v", got, want)
	}
}

func TestPlainSamplingAtTheTopLevelIsSimCLR(t *testing.T) {
	for _, temperature := range []float64{0.5, 0.01} {
		d := mlmc.Draw{Level: 3, Key: 7, Weight: 1}
		f := newFormula(t, models.MLP(6, 5), 200, SimCLR{Base: 17, Head: []int{5, 3}, Temperature: temperature}, d)
		if f.spec.MaxLevel != d.Level {
			t.Fatalf("200 images give %d levels above batches of 17", f.spec.MaxLevel)
		}
		f.check(d)
	}
}

func TestEveryKindOfContrastiveDrawFollowsItsFormula(t *testing.T) {
	for seed := range uint64(24) {
		stream := mlmc.Key(seed).Stream()
		d := mlmc.Draw{Level: 1 + stream.IntN(3), Key: mlmc.Key(seed), Weight: stream.Normal(), Coupled: seed%3 == 1}
		if seed%3 == 2 {
			d.Ladder = &mlmc.Ladder{Base: stream.IntN(d.Level + 1), Weights: make([]float64, 5)}
			stream.Normals(d.Ladder.Weights)
		}
		s := SimCLR{Base: 1 + stream.IntN(6), Head: []int{2 + stream.IntN(9)}, Temperature: 0.05 + stream.Float64()}
		newFormula(t, models.MLP(4), 50, s, d).check(d)
	}
}

func TestLongADrawTooLargeToKeepIsReplayed(t *testing.T) {
	testkit.SkipUnlessLong(t)
	d := mlmc.Draw{Level: 1, Key: 5, Weight: 1, Coupled: true}
	f := newFormula(t, models.MLP(8192, 3), 1100, SimCLR{Base: 515, Head: []int{}}, d)
	if rows := int64(len(f.rows)); f.Cost(1, true) != 2*rows || f.Cost(0, false) != rows/2 {
		t.Fatalf("%d rows cost %d, and half of them %d", rows, f.Cost(1, true), f.Cost(0, false))
	}
	f.check(d)
}
