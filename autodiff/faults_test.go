package autodiff_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	g "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/ops"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/models"
)

// Each test here first shows a fault of gorgonia, on its own machine. It then
// shows that Compile gives the right answer, or refuses the graph and names a
// replacement that does.

func wantFault(t *testing.T, stock, right []float64) {
	t.Helper()
	if near(stock, right, 1e-3) {
		t.Errorf("gorgonia now gives the right answer, %v: the workaround can go", right)
	}
}

func wantRefusal(t *testing.T, f autodiff.Func, inputs int, phrase string) {
	t.Helper()
	_, err := autodiff.Compile(f, inputs, autodiff.Float64)
	testkit.WantError(t, err, phrase)
}

// stockValue returns f(x) from gorgonia's machine.
func stockValue[T float32 | float64](f func(node) (node, error), x []T, shape ...int) []float64 {
	return runStock(must(f(input(g.NewGraph(), "x", x, shape...))))
}

// stockSlope returns the gradient of the sum of f(x) from gorgonia's machine.
func stockSlope(f func(node) (node, error), values []float64, shape ...int) []float64 {
	x := input(g.NewGraph(), "x", values, shape...)
	return stockGradient(must(f(x)), x)
}

// slope returns the gradient of the sum of f(x), for x of one row.
func slope(f func(node) (node, error), x ...float64) []float64 {
	p := must(autodiff.Compile(onWeighted(f), len(x), autodiff.Float64))
	_, grad := step(p, x, slices.Repeat([]float64{1}, len(x)), slices.Repeat([]float64{1}, p.Outputs()))
	return grad
}

func count(n int) []float64 { return floats.Span(make([]float64, n), 1, float64(n)) }

func images(channels, height, width int) func(node) (node, error) {
	return func(x node) (node, error) { return reshapeRows(x, channels, height, width), nil }
}

func TestFaultReshapeAliasesItsOperand(t *testing.T) {
	x := []float64{0.1, -0.2, 0.3, 0.4}
	for name, op := range map[string]func(node) (node, error){
		"Add":     with(g.Add, 1),
		"Sub":     with(g.Sub, 1),
		"product": with(g.Mul, 3),
		"Rectify": g.Rectify,
	} {
		t.Run(name, func(t *testing.T) {
			f := func(x node) (node, error) {
				// The gradient of Tanh needs its value, which op overwrites.
				return then(op, g.Exp)(reshapeRows(must(g.Tanh(x)), 2, 2))
			}
			checkGradient(t, onWeighted(f), 4)
			wantFault(t, stockSlope(f, x, 1, 4), slope(f, x...))
		})
	}
}

func TestFaultReshapeOverwritesAParameter(t *testing.T) {
	graph := g.NewGraph()
	w := input(graph, "w", count(4), 4)
	runStock(must(g.Add(must(g.Reshape(w, tensor.Shape{2, 2})), input(graph, "b", count(4), 2, 2))))
	wantFault(t, w.Value().Data().([]float64), count(4))

	r := must(must(autodiff.Compile(func(b builder, x node) (node, error) {
		return g.Mul(x, must(g.Add(must(g.Reshape(param(b, "w", 4), tensor.Shape{2, 2})), param(b, "b", 2, 2))))
	}, 2, autodiff.Float64)).NewRunner())
	out := make([]float64, 4)
	r.Load(count(8))
	for range 2 {
		check(r.Forward(out, []float64{1, 0, 0, 1}, nil))
		wantNear(t, "w + b", out, []float64{6, 8, 10, 12}, 0)
	}
}

func TestFaultReductionOverAxisTwoOfFour(t *testing.T) {
	for name, c := range map[string]struct {
		reduce func(node, ...int) (node, error)
		axes   []int
		want   []float64
	}{
		"Mean": {g.Mean, []int{2, 3}, []float64{5, 14}},
		"Sum":  {g.Sum, []int{2}, []float64{12, 15, 18, 39, 42, 45}},
		"Max":  {g.Max, []int{2}, []float64{7, 8, 9, 16, 17, 18}},
	} {
		t.Run(name, func(t *testing.T) {
			f := then(images(2, 3, 3), func(x node) (node, error) { return c.reduce(x, c.axes...) })
			wantFault(t, stockValue(f, count(18), 1, 18), c.want)
			wantNear(t, "value", evaluate(onWeighted(f), 18, count(18)...), c.want, 1e-6)
			checkGradient(t, onWeighted(f), 18)
		})
	}
}

func TestFaultDropout(t *testing.T) {
	f := func(x node) (node, error) { return g.Dropout(x, 0.2) }
	// Of 200 elements, all are dropped with probability 1e-140.
	wantFault(t, []float64{floats.Max(stockSlope(f, count(200), 1, 200))}, []float64{1 / 0.8})
	wantFault(t, stockValue(f, count(200), 1, 200), stockValue(f, count(200), 1, 200))
	wantRefusal(t, onWeighted(f), 4, "models.Dropout") // which TestDropout checks
}

func TestFaultAveragePooling(t *testing.T) {
	stock := then(images(1, 4, 4), func(x node) (node, error) {
		return g.AveragePool2D(x, tensor.Shape{2, 2}, []int{0, 0}, []int{2, 2})
	})
	ours := then(images(1, 4, 4), func(x node) (node, error) { return models.AveragePool(x, 2, 2) })
	wantFault(t, stockSlope(then(stock, g.Square), count(16), 1, 16), slope(then(ours, g.Square), count(16)...))
	wantRefusal(t, onWeighted(stock), 16, "models.AveragePool")
	wantNear(t, "value", evaluate(onWeighted(ours), 16, count(16)...), []float64{3.5, 5.5, 11.5, 13.5}, 1e-6)
	checkGradient(t, onWeighted(ours), 16)
}

func TestFaultGlobalAveragePooling(t *testing.T) {
	stock, ours := then(images(2, 3, 3), g.GlobalAveragePool2D), then(images(2, 3, 3), models.GlobalAveragePool)
	func() {
		defer func() {
			if recover() == nil {
				t.Error("gorgonia now has a gradient: the refusal can go")
			}
		}()
		stockSlope(stock, count(18), 1, 18)
	}()
	wantRefusal(t, onWeighted(stock), 18, "models.GlobalAveragePool")
	wantNear(t, "value", evaluate(onWeighted(ours), 18, count(18)...), []float64{5, 14}, 1e-6)
	checkGradient(t, onWeighted(ours), 18)
}

func TestFaultBatchNorm(t *testing.T) {
	graph := g.NewGraph()
	x := input(graph, "x", count(12), 3, 2, 1, 2)
	y, _, _, op, err := g.BatchNorm(x, input(graph, "scale", []float64{1, 1}, 1, 2, 1, 1), input(graph, "bias", []float64{0, 0}, 1, 2, 1, 1), 0.9, 1e-5)
	check(err)
	var grad g.Value
	g.Read(must(g.Grad(must(g.Sum(y)), x))[0], &grad)
	machine := g.NewTapeMachine(graph)
	check(machine.RunAll())
	mean, variance := op.Stats()
	learnt := must(ops.Numbers(mean))

	// With its statistics fixed, the op just divides a channel by its deviation.
	check(op.SetTraining(false))
	machine.Reset()
	check(machine.RunAll())
	wantFault(t, must(ops.Numbers(grad))[:1], []float64{1 / math.Sqrt(must(ops.Numbers(variance))[0]+1e-5)})

	check(g.NewTapeMachine(graph).Close())
	mean, _ = op.Stats()
	wantFault(t, must(ops.Numbers(mean)), learnt)

	wantRefusal(t, func(b builder, x node) (node, error) {
		y, _, _, _, err := g.BatchNorm(x, param(b, "scale", 1, 2), param(b, "bias", 1, 2), 0.9, 1e-5)
		return y, err
	}, 2, "models.LayerNorm")
}

func TestFaultSoftMaxShiftsByTheWrongMaximum(t *testing.T) {
	softMax := func(x node) (node, error) { return g.SoftMax(x) }
	logSoftMax := func(x node) (node, error) { return g.LogSoftMax(x) }
	probabilities, logs := []float64{0.5, 0.5, 1, 0}, []float64{-math.Ln2, -math.Ln2, 0, -100}
	wantFault(t, stockValue(softMax, []float32{0, 0, 100, 0}, 2, 2), probabilities)
	wantFault(t, stockValue(logSoftMax, []float32{0, 0, 100, 0}, 2, 2), logs)
	wantNear(t, "SoftMax", evaluate(onWeighted(softMax), 2, 0, 0, 100, 0), probabilities, 1e-6)
	wantNear(t, "LogSoftMax", evaluate(onWeighted(logSoftMax), 2, 0, 0, 100, 0), logs, 1e-6)

	wantFault(t, stockValue(softMax, count(3), 3, 1), []float64{1, 1, 1})
	wantNear(t, "SoftMax of one column", evaluate(onWeighted(softMax), 1, count(3)...), []float64{1, 1, 1}, 0)
}

func TestFaultLogChangesItsSoftMax(t *testing.T) {
	entropyTerms := func(x node) (node, error) {
		p := must(g.SoftMax(x))
		return g.HadamardProd(p, must(g.Log(p)))
	}
	want := []float64{-math.Ln2 / 2, -math.Ln2 / 2}
	wantFault(t, stockValue(entropyTerms, []float64{1, 1}, 1, 2), want)
	wantNear(t, "p·log p", evaluate(onWeighted(entropyTerms), 2, 1, 1), want, 1e-6)
	checkGradient(t, onWeighted(entropyTerms), 3)

	both := func(x node) (node, error) { return g.HadamardProd(must(g.SoftMax(x)), must(g.LogSoftMax(x))) }
	ours := func(x node) (node, error) {
		return g.HadamardProd(must(models.SoftMax(x, -1)), must(models.LogSoftMax(x, -1)))
	}
	wantFault(t, stockValue(both, []float64{1, 1}, 1, 2), want)
	wantRefusal(t, onWeighted(both), 2, "models.SoftMax")
	wantNear(t, "its replacement", evaluate(onWeighted(ours), 2, 1, 1), want, 1e-6)
}

func TestFaultLogSumExp(t *testing.T) {
	want := []float64{floats.LogSumExp(count(3))}
	wantFault(t, stockValue(func(x node) (node, error) { return g.LogSumExp(x, 0) }, count(3), 3), want)
	wantRefusal(t, onWeighted(func(x node) (node, error) { return g.LogSumExp(x, 1) }), 3, "models.LogSumExp")
	wantRefusal(t, func(b builder, x node) (node, error) {
		return g.Mul(x, must(g.LogSumExp(param(b, "w", 3), 0)))
	}, 3, "models.LogSumExp")

	ours := onWeighted(func(x node) (node, error) { return models.LogSumExp(x, 1) })
	wantNear(t, "value", evaluate(ours, 3, 1, 2, 3), want, 1e-6)
	wantNear(t, "large value", evaluate(ours, 3, 1001, 1002, 1003), []float64{1000 + want[0]}, 1e-6)
	checkGradient(t, ours, 3)
}

func TestFaultNormOmitsTheAbsoluteValue(t *testing.T) {
	stock := func(x node) (node, error) { return g.Norm(x, 1, 1) }
	wantFault(t, stockValue(stock, []float64{3, -4, 3, -4}, 2, 2), []float64{7, 7})
	wantRefusal(t, onWeighted(stock), 2, "models.Norm")
	for _, p := range []float64{1, 2, 3, math.Inf(1)} {
		ours := func(x node) (node, error) { return models.Norm(x, 1, p) }
		wantNear(t, "value", evaluate(onWeighted(ours), 2, 3, -4, 0, 0), []float64{floats.Norm([]float64{3, -4}, p), 0}, 1e-6)
		wantNear(t, "gradient at zero", slope(ours, 0, 0), []float64{0, 0}, 0)
		checkGradient(t, onWeighted(ours), 3)
	}
}

func TestFaultViewsAreReadAsContiguous(t *testing.T) {
	view := must(tensor.New(tensor.WithShape(2, 3), tensor.WithBacking(count(6))).Slice(nil, g.S(0, 2)))
	graph := g.NewGraph()
	x := g.NewMatrix(graph, g.Float64, g.WithShape(2, 2), g.WithName("x"))
	check(g.Let(x, view))
	want := []float64{1, 2, 4, 5}
	wantFault(t, runStock(must(g.Mul(x, input(graph, "identity", []float64{1, 0, 0, 1}, 2, 2)))), want)

	// A runner takes no tensors. A view can come only from a Slice, or from the Do
	// of a user's op.
	for name, firstTwo := range map[string]func(node) (node, error){
		"Slice": func(x node) (node, error) { return g.Slice(x, nil, g.S(0, 2)) },
		"Do": func(x node) (node, error) {
			return applyUserOp(userOp{do: func(x *tensor.Dense) (g.Value, error) { return x.Slice(nil, g.S(0, 2)) }}, x, x.Shape()[0], 2)
		},
	} {
		f := func(b builder, x node) (node, error) {
			return g.Mul(must(firstTwo(x)), b.Constant([]float64{1, 0, 0, 1}, 2, 2))
		}
		wantNear(t, name, evaluate(f, 3, count(6)...), want, 0)
	}
}

// TestElementwiseOps checks our gradients of these.
func TestFaultElementwiseGradients(t *testing.T) {
	for _, f := range []func(node) (node, error){g.InverseSqrt, g.Log2} {
		wantFault(t, stockSlope(f, []float64{2, 3}, 1, 2), slope(f, 2, 3))
	}
}
