package models_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/ops"
	"github.com/nestgrad/nestgrad/models"
)

func conv2D(name string, f models.Filters) layer {
	return func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		return models.Conv2D(b, name, x, f)
	}
}

func block(name string, channels, stride int) layer {
	return func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		return models.ResidualBlock(b, name, x, channels, stride)
	}
}

func pooling(f func(x *gorgonia.Node, size, stride int) (*gorgonia.Node, error), size, stride int) layer {
	return plain(func(x *gorgonia.Node) (*gorgonia.Node, error) { return f(x, size, stride) })
}

// everyImageLayer takes images of 2×7×6.
var everyImageLayer = onShape([]int{2, 7, 6},
	conv2D("a", models.Filters{Channels: 3, Size: 2, Padding: 2}), plain(autodiff.SiLU.Apply), pooling(models.MaxPool, 2, 1),
	block("b", 3, 1), block("c", 6, 2), pooling(models.AveragePool, 2, 2), plain(models.GlobalAveragePool))

// A picture is one image, for the networks below, which are written from their
// definitions in plain loops.
type picture struct {
	models.Image
	values []float64
}

// naive holds the parameters of such a network, by name.
type naive map[string][]float64

func naiveOf(p *autodiff.Program, params []float64) naive {
	n := make(naive)
	for _, param := range p.Params() {
		n[param.Name] = params[param.Offset:][:param.Size()]
	}
	return n
}

func (n naive) convolve(name string, x picture, size, stride int) (y picture) {
	weights, bias, pad := n[name+".weight"], n[name+".bias"], size/2
	y.Channels = len(weights) / (x.Channels * size * size)
	y.Height, y.Width = (x.Height+2*pad-size)/stride+1, (x.Width+2*pad-size)/stride+1
	y.values = make([]float64, y.Size())
	for i := range y.values {
		o, top, left := i/(y.Height*y.Width), i/y.Width%y.Height*stride-pad, i%y.Width*stride-pad
		if bias != nil {
			y.values[i] = bias[o]
		}
		for row := max(top, 0); row < min(top+size, x.Height); row++ {
			for col := max(left, 0); col < min(left+size, x.Width); col++ {
				for c := range x.Channels {
					y.values[i] += weights[((o*x.Channels+c)*size+row-top)*size+col-left] * x.values[(c*x.Height+row)*x.Width+col]
				}
			}
		}
	}
	return y
}

func (n naive) normalize(name string, x picture) picture {
	y, group := picture{x.Image, make([]float64, x.Size())}, x.Size()/32
	for i, v := range x.values {
		mean, variance := stat.PopMeanVariance(x.values[i-i%group:][:group], nil)
		c := i / (x.Height * x.Width)
		y.values[i] = (v-mean)/math.Sqrt(variance+1e-5)*n[name+".weight"][c] + n[name+".bias"][c]
	}
	return y
}

func (n naive) dense(name string, x []float64) []float64 {
	y := slices.Clone(n[name+".bias"])
	for i := range y {
		y[i] += floats.Dot(n[name+".weight"][i*len(x):][:len(x)], x)
	}
	return y
}

func (x picture) rectified() picture {
	for i, v := range x.values {
		x.values[i] = max(v, 0)
	}
	return x
}

func (n naive) block(name string, x picture, stride int) picture {
	y := n.normalize(name+".bn1", n.convolve(name+".conv1", x, 3, stride)).rectified()
	y = n.normalize(name+".bn2", n.convolve(name+".conv2", y, 3, 1))
	if stride > 1 {
		x = n.normalize(name+".downsample.1", n.convolve(name+".downsample.0", x, 1, stride))
	}
	floats.Add(y.values, x.values)
	return y.rectified()
}

func TestConvFollowsItsDefinition(t *testing.T) {
	const rows = 3
	image := models.Image{Channels: 3, Height: 11, Width: 8}
	for precision, tolerance := range map[autodiff.Precision]float64{autodiff.Float32: 1e-5, autodiff.Float64: 1e-14} {
		p := must(models.Conv(image, 5, 18).WithHead(9, 4).WithPrecision(precision).Compile(image.Size()))
		params, in := p.Init(1), normals(2, rows*image.Size())
		n := naiveOf(p, params)
		var want []float64
		for row := range slices.Chunk(in, image.Size()) {
			x := n.convolve("2", n.convolve("0", picture{image, row}, 3, 2).rectified(), 3, 2).rectified()
			hidden := picture{values: n.dense("head.0", n.dense("5", x.values))}.rectified()
			want = append(want, n.dense("head.2", hidden.values)...)
		}
		kernel.EachPath(func(path kernel.Path) {
			got, _ := step(p, params, in, want)
			wantClose(t, fmt.Sprint(precision, " on ", path), got, want, tolerance)
		})
	}
}

func TestResidualBlocksFollowTheirDefinition(t *testing.T) {
	image := models.Image{Channels: 3, Height: 7, Width: 6}
	p := must(onShape([]int{3, 7, 6}, block("a", 64, 2), block("b", 64, 1)).WithPrecision(autodiff.Float64).Compile(image.Size()))
	params, in := normals(1, p.Dim()), normals(2, image.Size())
	n := naiveOf(p, params)
	want := n.block("b", n.block("a", picture{image, in}, 2), 1).values
	kernel.EachPath(func(path kernel.Path) {
		got, _ := step(p, params, in, want)
		wantClose(t, string(path), got, want, 1e-13)
	})
}

func TestGradientsOfImageLayers(t *testing.T) {
	checkGradient(t, everyImageLayer, 2*7*6)
	checkGradient(t, models.Conv(models.Image{Channels: 2, Height: 4, Width: 3}, 3, 2).WithHead(2).WithActivation(autodiff.Tanh), 24)
}

// A convolution's result lies in memory with its channels last. A Concat of two
// slices puts them first, and no op after it may see a difference.
func TestOpsDoNotSeeTheLayoutOfImages(t *testing.T) {
	type node = *gorgonia.Node
	convolution := conv2D("a", models.Filters{Channels: 3, Size: 3, Padding: 1})
	reorder := plain(func(x node) (node, error) {
		return gorgonia.Concat(1, must(models.Slice(x, 1, 0, 1)), must(models.Slice(x, 1, 1, 3)))
	})
	after := map[string]layer{
		"softmax": plain(func(x node) (node, error) { return models.SoftMax(x, 1) }),
		"norm":    layerNorm("n"),
		"other shape": func(b *autodiff.Builder, x node) (node, error) {
			y := must(models.GroupNorm(b, "n", must(gorgonia.Reshape(x, []int{x.Shape()[0], 4, 6})), 2))
			return gorgonia.HadamardProd(must(models.Flatten(x)), must(models.Flatten(y)))
		},
		"scale": func(b *autodiff.Builder, x node) (node, error) {
			return gorgonia.BroadcastHadamardProd(x, b.Param("s", autodiff.Fill(1), 1, 3, 1, 2), nil, []byte{0, 2})
		},
	}
	for _, axes := range [][]int{{1}, {2}, {3}, {1, 2}, {1, 3}, {2, 3}} {
		after[fmt.Sprint("sum", axes)] = plain(func(x node) (node, error) { return gorgonia.Sum(x, axes...) })
		after[fmt.Sprint("maximum", axes)] = plain(func(x node) (node, error) { return gorgonia.Max(x, axes...) })
	}
	for name, f := range after {
		direct := must(onShape([]int{2, 4, 2}, convolution, f).WithPrecision(autodiff.Float64).Compile(16))
		reordered := must(onShape([]int{2, 4, 2}, convolution, reorder, f).WithPrecision(autodiff.Float64).Compile(16))
		params, in, cotangent := normals(1, direct.Dim()), normals(2, 3*16), normals(3, 3*direct.Outputs())
		out, grad := step(direct, params, in, cotangent)
		wantOut, wantGrad := step(reordered, params, in, cotangent)
		wantClose(t, name, out, wantOut, 1e-13)
		wantClose(t, name+": gradient", grad, wantGrad, 1e-13)
	}
}

// Images need not be the rows: a row may hold several, and a parameter may be one.
func TestImagesThatAreNotRows(t *testing.T) {
	layers := func(b *autodiff.Builder, x *gorgonia.Node) *gorgonia.Node {
		x = must(models.Conv2D(b, "a", x, models.Filters{Channels: 4, Size: 3, Padding: 1}))
		return must(models.MaxPool(must(models.GroupNorm(b, "b", x, 2)), 2, 1))
	}
	checkGradient(t, models.Custom("pairs", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		rows := x.Shape()[0]
		return gorgonia.Reshape(layers(b, must(gorgonia.Reshape(x, []int{2 * rows, 2, 3, 2}))), []int{rows, 16})
	}), 24)
	checkGradient(t, models.Custom("learned", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		return gorgonia.Mul(x, must(models.Flatten(layers(b, b.Param("images", autodiff.Normal(1), 3, 2, 3, 2)))))
	}), 3)
}

func TestImageLayersRunOnGorgoniasMachine(t *testing.T) {
	graph := gorgonia.NewGraph()
	input := func(name string, values []float64, shape ...int) *gorgonia.Node {
		return gorgonia.NodeFromAny(graph, ops.NewValue(tensor.Float64, shape, values), gorgonia.WithName(name))
	}
	x, w := input("x", []float64{1, 2, 3, 4, 8, 7, 6, 5}, 2, 1, 2, 2), input("w", []float64{2, -1}, 2, 1, 1, 1)
	y := must(models.MaxPool(must(ops.Convolve(x, w, nil, ops.Square(1, 1, 0))), 2, 1))
	grads := must(gorgonia.Grad(must(gorgonia.Sum(must(gorgonia.Reshape(y, []int{4})))), x, w))
	check(gorgonia.NewTapeMachine(graph).RunAll())
	wantClose(t, "gradient of the images", must(ops.Numbers(grads[0].Value())), []float64{-1, 0, 0, 2, 2, 0, 0, -1}, 0)
	wantClose(t, "gradient of the filters", must(ops.Numbers(grads[1].Value())), []float64{4 + 8, 1 + 5}, 0)
}

func TestAnImageIsTheSameInAnyBatch(t *testing.T) {
	const rows, inputs = 300, 2 * 7 * 6 // more than a tile
	p := must(everyImageLayer.WithPrecision(autodiff.Float64).Compile(inputs))
	params, in, cotangent := p.Init(1), normals(2, rows*inputs), normals(3, rows*p.Outputs())
	out, grad := step(p, params, in, cotangent)
	sum := make([]float64, p.Dim())
	for i := range rows {
		one, part := step(p, params, in[i*inputs:][:inputs], cotangent[i*p.Outputs():][:p.Outputs()])
		wantClose(t, fmt.Sprint("row ", i), one, out[i*p.Outputs():][:p.Outputs()], 0)
		floats.Add(sum, part)
	}
	wantClose(t, "gradient", grad, sum, 1e-12)
}

func TestABlackImageHasAFiniteGradient(t *testing.T) {
	p := must(onShape([]int{2, 4, 4}, block("a", 4, 2)).Compile(32))
	out, grad := step(p, p.Init(1), make([]float64, 32), normals(1, p.Outputs()))
	if !kernel.AllFinite(out) || !kernel.AllFinite(grad) {
		t.Errorf("output %v, gradient %v", out, grad)
	}
}
