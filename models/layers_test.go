package models_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/models"
)

type layer = autodiff.Func

// onShape returns the network that gives each row a shape and applies the layers.
func onShape(shape []int, layers ...layer) models.Network {
	return models.Custom("layers", func(b *autodiff.Builder, x *gorgonia.Node) (_ *gorgonia.Node, err error) {
		x = must(gorgonia.Reshape(x, append([]int{x.Shape()[0]}, shape...)))
		for _, f := range layers {
			if x, err = f(b, x); err != nil {
				return nil, err
			}
		}
		return x, nil
	})
}

func layerNorm(name string) layer {
	return func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		return models.LayerNorm(b, name, x)
	}
}

func groupNorm(name string, groups int) layer {
	return func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		return models.GroupNorm(b, name, x, groups)
	}
}

func dense(name string, outputs int) layer {
	return func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		return models.Dense(b, name, x, outputs)
	}
}

func plain(f func(x *gorgonia.Node) (*gorgonia.Node, error)) layer {
	return func(_ *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) { return f(x) }
}

func transposed(axes ...int) layer {
	return plain(func(x *gorgonia.Node) (*gorgonia.Node, error) { return gorgonia.Transpose(x, axes...) })
}

func TestDenseWorksOnTheLastAxis(t *testing.T) {
	const rows, inputs, outputs = 3, 4, 5
	for name, net := range map[string]models.Network{
		"three axes":       onShape([]int{6, inputs}, dense("a", outputs)),
		"four axes":        onShape([]int{2, 3, inputs}, dense("a", outputs)),
		"axes of size one": onShape([]int{1, 6, 1, inputs}, dense("a", outputs)),
		"time before rows": onShape([]int{6, inputs}, transposed(1, 0, 2), dense("a", outputs), transposed(1, 0, 2)),
	} {
		p := must(net.WithPrecision(autodiff.Float64).Compile(6 * inputs))
		params, in := normals(1, (inputs+1)*outputs), normals(2, rows*6*inputs)
		var want []float64
		for x := range slices.Chunk(in, inputs) {
			for j, bias := range params[inputs*outputs:] {
				want = append(want, bias+floats.Dot(params[j*inputs:][:inputs], x))
			}
		}
		got, _ := step(p, params, in, want)
		wantClose(t, name, got, want, 1e-14)
	}
	relu := plain(autodiff.ReLU.Apply)
	checkGradient(t, onShape([]int{2, 3, 2}, dense("a", 5), relu, dense("b", 1), dense("c", 3)), 12)
	checkGradient(t, onShape([]int{4, 3}, transposed(1, 0, 2), dense("a", 5), relu, dense("b", 2), transposed(1, 0, 2)), 12)
}

func TestNormalizationsFollowTheirFormula(t *testing.T) {
	for name, c := range map[string]struct {
		net      models.Network
		group    int             // elements that are standardized together
		position func(i int) int // of element i's scale and shift
	}{
		"LayerNorm of a matrix": {onShape([]int{12}, layerNorm("n")), 12, func(i int) int { return i % 12 }},
		"LayerNorm":             {onShape([]int{3, 4}, layerNorm("n")), 4, func(i int) int { return i % 4 }},
		"GroupNorm of a matrix": {onShape([]int{12}, groupNorm("n", 3)), 4, func(i int) int { return i % 12 }},
		"GroupNorm":             {onShape([]int{4, 1, 3}, groupNorm("n", 2)), 6, func(i int) int { return i / 3 % 4 }},
	} {
		p := must(c.net.WithPrecision(autodiff.Float64).Compile(12))
		params, in := normals(1, p.Dim()), normals(2, 3*12)
		scale, shift := params[:p.Dim()/2], params[p.Dim()/2:]
		want := make([]float64, len(in))
		for i, x := range in {
			mean, variance := stat.PopMeanVariance(in[i-i%c.group:][:c.group], nil)
			want[i] = (x-mean)/math.Sqrt(variance+1e-5)*scale[c.position(i)] + shift[c.position(i)]
		}
		got, _ := step(p, params, in, want)
		wantClose(t, name, got, want, 1e-14)
	}
}

func TestGradientsOfLayers(t *testing.T) {
	checkGradient(t, onShape([]int{4}, dense("a", 6), layerNorm("b"), dense("c", 8), groupNorm("d", 2)), 4)
	checkGradient(t, onShape([]int{4, 2, 3}, layerNorm("a"), groupNorm("b", 2), plain(models.GlobalAveragePool)), 24)
}

func TestLayersRefuseUnfitShapes(t *testing.T) {
	type node = *gorgonia.Node
	for phrase, net := range map[string]models.Network{
		"an axis of inputs":         onShape([]int{6}, plain(func(x node) (node, error) { return gorgonia.Sum(x, 1) }), dense("a", 1)),
		"depends on the number":     onShape([]int{2, 3}, transposed(1, 2, 0), dense("a", 1)),
		"multiple of its 4 groups":  onShape([]int{6}, groupNorm("a", 4)),
		"an axis besides the rows":  onShape([]int{6}, plain(func(x node) (node, error) { return gorgonia.Sum(x, 1) }), layerNorm("a")),
		"channels × height × width": onShape([]int{6}, plain(models.GlobalAveragePool)),
		"does not fit images":       onShape([]int{1, 2, 3}, plain(func(x node) (node, error) { return models.AveragePool(x, 3, 1) })),
		"has no axis 2":             onShape([]int{6}, plain(func(x node) (node, error) { return models.SoftMax(x, 2) })),
		"p of at least 1":           onShape([]int{6}, plain(func(x node) (node, error) { return models.Norm(x, 1, 0) })),
		"4:7 is not a slice":        onShape([]int{6}, plain(func(x node) (node, error) { return models.Slice(x, 1, 4, 7) })),
	} {
		_, err := net.Compile(6)
		testkit.WantError(t, err, phrase)
	}
}
