package models_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/gabor"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/models"
)

// pooled reduces the windows of the given height and width that begin at some rows and columns.
func (x picture) pooled(tops, lefts []int, height, width int, reduce func([]float64) float64) picture {
	y := picture{Image: models.Image{Channels: x.Channels, Height: len(tops), Width: len(lefts)}}
	for channel := range slices.Chunk(x.values, x.Height*x.Width) {
		for _, top := range tops {
			for _, left := range lefts {
				var window []float64
				for row := top; row < top+height; row++ {
					window = append(window, channel[row*x.Width+left:][:width]...)
				}
				y.values = append(y.values, reduce(window))
			}
		}
	}
	return y
}

// every returns n places that lie a stride apart.
func every(first, stride, n int) (places []int) {
	for i := range n {
		places = append(places, first+i*stride)
	}
	return places
}

func (x picture) halved(reduce func([]float64) float64) picture {
	return x.pooled(every(0, 2, x.Height/2), every(0, 2, x.Width/2), 2, 2, reduce)
}

func mean(values []float64) float64 { return stat.Mean(values, nil) }

// activated normalizes all of x together, and applies SiLU.
func (n naive) activated(name string, x picture) picture {
	mean, variance := stat.PopMeanVariance(x.values, nil)
	for i, v := range x.values {
		c := i / (x.Height * x.Width)
		v = (v-mean)/math.Sqrt(variance+1e-5)*n[name+".weight"][c] + n[name+".bias"][c]
		x.values[i] = v / (1 + math.Exp(-v))
	}
	return x
}

func (n naive) photo(x picture, layers int) []float64 {
	// With a padding of 3 and a stride of 1, the wanted places are every other one from the second.
	bank := slices.Concat(gabor.Bank(x.Channels)...)
	bank = append(bank, floats.ScaleTo(slices.Clone(bank), -1, bank)...)
	all := naive{"fixed.weight": bank}.convolve("fixed", x, gabor.Side, 1)
	x = all.pooled(every(1, 2, x.Height/2), every(1, 2, x.Width/2), 1, 1, mean).rectified().halved(mean)
	area := x.Height * x.Width
	for place := range area {
		roots := make([]float64, x.Channels)
		for c := range roots {
			roots[c] = math.Sqrt(x.values[c*area+place] + 0.01)
		}
		mean, variance := stat.PopMeanVariance(roots, nil)
		for c, root := range roots {
			x.values[c*area+place] = (root - mean) / math.Sqrt(variance+0.01)
		}
	}
	for i := 1; i <= layers; i++ {
		if x = n.convolve(fmt.Sprint("conv", i), x, 3, 1); i < layers && min(x.Height, x.Width) >= 6 {
			x = x.halved(floats.Max)
		}
		x = n.activated(fmt.Sprint("norm", i), x)
	}
	return x.pooled([]int{0, x.Height / 2}, []int{0, x.Width / 2}, (x.Height+1)/2, (x.Width+1)/2, mean).values
}

func TestPhotoFollowsItsDefinition(t *testing.T) {
	for _, image := range []models.Image{{Channels: 3, Height: 24, Width: 33}, {Channels: 1, Height: 8, Width: 13}} {
		p := must(models.Photo(image, 5, 3, 4).WithHead(6, 2).WithPrecision(autodiff.Float64).Compile(image.Size()))
		params, in, cotangent := normals(1, p.Dim()), normals(2, image.Size()), normals(3, 2)
		outputs := func(params []float64) []float64 {
			n := naiveOf(p, params)
			hidden := picture{models.Image{Channels: 6, Height: 1, Width: 1}, n.dense("head.0", n.photo(picture{image, in}, 3))}
			return n.dense("head.2", n.activated("head.norm1", hidden).values)
		}
		got, grad := step(p, params, in, cotangent)
		wantClose(t, "output", got, outputs(params), 1e-11)

		const h = 1e-6
		direction := normals(4, p.Dim())
		loss := func(shift float64) float64 {
			return floats.Dot(outputs(floats.AddScaledTo(make([]float64, p.Dim()), params, shift, direction)), cotangent)
		}
		wantClose(t, "slope", []float64{floats.Dot(grad, direction)}, []float64{(loss(h) - loss(-h)) / (2 * h)}, 1e-6)
	}
}

func TestPhotoIsFiniteOnAnEvenSurface(t *testing.T) {
	image := models.Image{Channels: 3, Height: 8, Width: 8}
	p := must(models.Photo(image, 4).Compile(image.Size()))
	if out, grad := step(p, p.Init(1), make([]float64, image.Size()), normals(1, p.Outputs())); !kernel.AllFinite(out) || !kernel.AllFinite(grad) {
		t.Errorf("output %v, gradient %v", out, grad)
	}
}

func TestPhotoRefusesImagesThatItsFiltersDoNotFit(t *testing.T) {
	for _, image := range []models.Image{{Channels: 2, Height: 8, Width: 8}, {Channels: 3, Height: 32, Width: 7}} {
		_, err := models.Photo(image).Compile(image.Size())
		testkit.WantError(t, err, image.String(), "use conv")
	}
}

// A file does not hold the fixed filters, so these fixtures hold them to what they were. They must never be written again.
func TestStoredPhotoEncodersPredictAsTheyDid(t *testing.T) {
	for name, want := range map[string][]float64{
		"grey":   {-0.15781862, 0.73979801},
		"colour": {0.8536604, 0.88975972},
	} {
		m := must(models.Load("testdata/photo-" + name + ".safetensors"))
		row := make([]float64, m.Inputs())
		for i := range row {
			row[i] = math.Sin(float64(i * i))
		}
		wantClose(t, name, must(m.Predict([][]float64{row})), want, 1e-5)
	}
}
