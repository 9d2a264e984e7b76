package autodiff_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	g "gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/models"
)

func keysUpTo(n int) []uint64 {
	keys := make([]uint64, n)
	for i := range keys {
		keys[i] = uint64(i)
	}
	return keys
}

func withDropout(b builder, x node) (node, error) { return b.Dropout(must(twoLayers(b, x)), 0.25) }

func TestABatchIsTheSumOfItsRows(t *testing.T) {
	for precision, tolerance := range map[autodiff.Precision]float64{autodiff.Float32: 2e-5, autodiff.Float64: 1e-12} {
		p := must(autodiff.Compile(withDropout, 2, precision))
		most := p.Capacity() + 300 // so that some rows are replayed
		params, in, cotangent, keys := p.Init(1), normals(2, 2*most), normals(3, 3*most), keysUpTo(most)
		kernel.EachPath(func(path kernel.Path) {
			r := must(p.NewRunner())
			run := func(out, grad []float64, from, to int) {
				r.Load(params)
				check(r.Forward(out[3*from:3*to], in[2*from:2*to], keys[from:to]))
				check(r.Backward(cotangent[3*from : 3*to]))
				r.AddGradient(grad, 1)
			}
			wantOut, wantGrad, done := make([]float64, 3*most), make([]float64, p.Dim()), 0
			for _, rows := range []int{0, 1, 2, 17, 255, 256, 257, 4097, most} {
				for ; done < rows; done++ {
					run(wantOut, wantGrad, done, done+1)
				}
				out, grad := make([]float64, 3*rows), make([]float64, p.Dim())
				run(out, grad, 0, rows)
				wantNear(t, "outputs on "+string(path), out, wantOut[:3*rows], 0)
				wantNear(t, "gradient on "+string(path), grad, wantGrad, tolerance)
			}
		})
	}
}

func TestGradientsAccumulateUntilLoad(t *testing.T) {
	p := must(autodiff.Compile(twoLayers, 2, autodiff.Float64))
	params, in, cotangent := p.Init(1), normals(2, 8), normals(3, 12)
	_, once := step(p, params, in, cotangent)

	r := must(p.NewRunner())
	out := forward(r, params, in, 12)
	check(r.Backward(cotangent))
	check(r.Backward(cotangent))
	check(r.Forward(out, in, nil))
	check(r.Backward(cotangent))
	grad := slices.Clone(once)
	r.AddGradient(grad, 1)
	r.AddGradient(grad, -0.5)
	wantNear(t, "1 + 3 − 1.5 gradients", grad, floats.ScaleTo(make([]float64, p.Dim()), 2.5, once), 1e-14)

	// Not even NaN outlasts a Load.
	check(r.Backward(slices.Repeat([]float64{math.NaN()}, 12)))
	forward(r, params, in, 12)
	check(r.Backward(cotangent))
	clear(grad)
	r.AddGradient(grad, 1)
	wantNear(t, "gradient after Load", grad, once, 0)
}

func TestInputGradient(t *testing.T) {
	p := must(must(autodiff.Compile(twoLayers, 2, autodiff.Float64)).WithInputGradient())
	params, in, cotangent := p.Init(1), normals(2, 2*260), normals(3, 3*260)
	r := must(p.NewRunner())
	want := fd.Gradient(nil, func(in []float64) float64 {
		return floats.Dot(forward(r, params, in, len(cotangent)), cotangent)
	}, in, &fd.Settings{Formula: fd.Central})
	forward(r, params, in, len(cotangent))
	got := make([]float64, len(in))
	check(r.BackwardToInputs(got, cotangent))
	wantNear(t, "gradient in the inputs", got, want, 1e-7)
	testkit.WantError(t, r.BackwardToInputs(got[1:], cotangent), "grad has length 519")

	r = must(must(p.ForInputs()).NewRunner())
	forward(r, params, in, len(cotangent))
	check(r.BackwardToInputs(got, cotangent))
	wantNear(t, "gradient in the inputs alone", got, want, 1e-7)
	grad := make([]float64, p.Dim())
	r.AddGradient(grad, 1)
	wantNear(t, "gradient in the parameters", grad, make([]float64, p.Dim()), 0)
}

func TestDropout(t *testing.T) {
	const rows, width, rate = 2000, 10, 0.2
	p := must(autodiff.Compile(func(b builder, x node) (node, error) {
		y := must(g.Mul(x, param(b, "w")))
		return g.Concat(1, must(models.Dropout(b, y, rate)), must(models.Dropout(b, y, rate)))
	}, width/2, autodiff.Float64))
	ones := slices.Repeat([]float64{1}, rows*width)
	r := must(p.NewRunner())
	out := forward(r, []float64{1}, ones[:rows*width/2], rows*width)
	if !p.Random() || !slices.Equal(out, ones) {
		t.Fatal("the program must be random, and the identity without keys")
	}

	check(r.Forward(out, ones[:rows*width/2], keysUpTo(rows)))
	if i := slices.IndexFunc(out, func(v float64) bool { return v != 0 && v != 1/(1-rate) }); i >= 0 {
		t.Errorf("element %d is %v", i, out[i])
	}
	root := math.Sqrt(rows * width)
	if mean, std := stat.MeanStdDev(out, nil); math.Abs(mean-1) > 4*std/root {
		t.Errorf("the mean is %v, not 1", mean)
	}
	for what, lag := range map[string]int{"elements": 1, "layers": width / 2, "rows": width} {
		if c := stat.Correlation(out[lag:], out[:len(out)-lag], nil); math.Abs(c) > 4/root {
			t.Errorf("neighbouring %s have correlation %v", what, c)
		}
	}
	check(r.Backward(ones))
	grad := []float64{0}
	r.AddGradient(grad, 1)
	wantNear(t, "gradient", grad, []float64{floats.Sum(out)}, 1e-14)
}

func TestARunnerDoesNotAllocate(t *testing.T) {
	const rows = 5000
	f := func(b builder, x node) (node, error) {
		h := must(models.LayerNorm(b, "norm", must(withDropout(b, x))))
		return g.SoftMax(must(g.Concat(1, h, must(g.Slice(h, nil, g.S(0, 2))))))
	}
	for _, precision := range []autodiff.Precision{autodiff.Float32, autodiff.Float64} {
		p := must(autodiff.Compile(f, 2, precision))
		params, in, out, keys := p.Init(1), normals(2, 2*rows), make([]float64, 5*rows), keysUpTo(rows)
		kernel.EachPath(func(path kernel.Path) {
			r, grad := must(p.NewRunner()), make([]float64, p.Dim())
			if n := testing.AllocsPerRun(3, func() {
				r.Load(params)
				check(r.Forward(out, in, keys))
				check(r.Backward(out))
				r.AddGradient(grad, 1)
			}); n != 0 {
				t.Errorf("a step in %v on %s makes %v allocations", precision, path, n)
			}
		})
	}
}

func TestMisuseOfARunnerIsAnError(t *testing.T) {
	p := must(autodiff.Compile(twoLayers, 2, autodiff.Float32))
	r, in, out := must(p.NewRunner()), make([]float64, 2), make([]float64, 3)
	testkit.WantError(t, r.Forward(out, in, nil), "call Load")
	r.Load(in)
	testkit.WantError(t, r.Forward(out, in, nil), "given 2 parameters, but the network has 30")
	r.Load(p.Init(0))
	testkit.WantError(t, r.Backward(out), "needs a successful Forward")
	testkit.WantError(t, r.Forward(out, out, nil), "not a whole number of rows")
	testkit.WantError(t, r.Forward(in, in, nil), "out has length 2")
	testkit.WantError(t, r.Forward(out, in, keysUpTo(2)), "as many keys")
	check(r.Forward(out, in, nil))
	testkit.WantError(t, r.Backward(in), "cotangent has length 2")
	testkit.WantError(t, r.BackwardToInputs(in, out), "WithInputGradient")
	if r.AddGradient(in, 1); !floats.HasNaN(in) {
		t.Error("a gradient of the wrong length must become NaN")
	}
}
