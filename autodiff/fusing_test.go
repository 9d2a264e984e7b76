package autodiff_test

import (
	"testing"

	g "gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/models"
)

// Each of these graphs comes close to a pattern that the tape gives to one kernel, and
// would be wrong if it were taken for it.
func TestNearlyFusableProducts(t *testing.T) {
	const width = 5
	product := func(b builder, x node) node { return must(g.Mul(x, param(b, "w", width, width))) }
	for name, c := range map[string]struct {
		graph autodiff.Func
		value func(product, bias, x float64) float64
	}{
		"ReLU after a gate": {
			func(b builder, x node) (node, error) {
				return autodiff.ReLU.Apply(must(g.HadamardProd(product(b, x), x)))
			},
			func(product, _, x float64) float64 { return max(0, product*x) },
		},
		"a gate after ReLU": {
			func(b builder, x node) (node, error) {
				return g.HadamardProd(must(autodiff.ReLU.Apply(product(b, x))), x)
			},
			func(product, _, x float64) float64 { return max(0, product) * x },
		},
		"two gates": {
			func(b builder, x node) (node, error) {
				return g.HadamardProd(must(g.HadamardProd(product(b, x), x)), x)
			},
			func(product, _, x float64) float64 { return product * x * x },
		},
		"a gate after a bias": {
			func(b builder, x node) (node, error) {
				return g.HadamardProd(must(g.BroadcastAdd(product(b, x), param(b, "b", 1, width), nil, []byte{0})), x)
			},
			func(product, bias, x float64) float64 { return (product + bias) * x },
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := must(autodiff.Compile(c.graph, width, autodiff.Float64))
			params, x := normals(1, width*width+width), normals(2, width)
			want := make([]float64, width)
			for j := range want {
				var sum float64
				for i := range x {
					sum += x[i] * params[i*width+j]
				}
				want[j] = c.value(sum, params[width*width+j], x[j])
			}
			got, _ := step(p, params[:p.Dim()], x, normals(3, width))
			wantNear(t, "value", got, want, 1e-14)
			checkGradient(t, c.graph, width)
		})
	}
}

// On the way back, a convolution takes over the slope of ReLU and of no other activation.
func TestGradientsBetweenConvolutions(t *testing.T) {
	image := models.Image{Channels: 2, Height: 5, Width: 5}
	filters := models.Filters{Channels: 3, Size: 3, Stride: 2, Padding: 1}
	for _, activation := range []autodiff.Activation{autodiff.ReLU, autodiff.SiLU, autodiff.Tanh} {
		t.Run(activation.String(), func(t *testing.T) {
			checkGradient(t, func(b builder, x node) (node, error) {
				hidden := must(activation.Apply(must(models.Conv2D(b, "first", must(image.Unflatten(x)), filters))))
				return models.Flatten(must(models.Conv2D(b, "second", hidden, filters)))
			}, 2*5*5)
		})
	}
}
