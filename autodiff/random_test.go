package autodiff_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	g "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/autodiff"
)

// TestRandomGraphs checks the values of random graphs against plain loops, and
// their gradients against finite differences.
func TestRandomGraphs(t *testing.T) {
	for seed := range uint64(300) {
		var last *generator
		inputs := 1 + int(seed%6)
		p, err := autodiff.Compile(func(b builder, x node) (node, error) {
			last = &generator{b: b, rng: rand.New(rand.NewPCG(seed, 0))}
			return last.graph(x), nil
		}, inputs, autodiff.Float64)
		if err != nil {
			t.Errorf("seed %d, %v: %v", seed, last.history, err)
			continue
		}
		const rows = 3
		name := fmt.Sprintf("seed %d, %v", seed, last.history)
		in, cotangent := last.input[:rows*inputs], normals(seed, rows*p.Outputs())
		out, grad := step(p, last.params, in, cotangent)
		wantNear(t, name+": value", out, last.output[:len(out)], 1e-11)
		wantNear(t, name+": gradient", grad, finiteDifferences(p, last.params, in, cotangent), 1e-6)
	}
}

// A term is a node, together with the values that it should have.
type term struct {
	node
	values  []float64
	rowAxis int
}

func (x term) at(index []int) float64 {
	flat := 0
	for axis, size := range x.Shape() {
		flat = flat*size + index[axis]
	}
	return x.values[flat]
}

// define returns the term of n, whose element at each index is given by f.
func define(n node, rowAxis int, f func(index []int) float64) term {
	shape := n.Shape()
	values := make([]float64, shape.TotalSize())
	for flat := range values {
		index, rest := make([]int, len(shape)), flat
		for axis, size := range slices.Backward(shape) {
			index[axis], rest = rest%size, rest/size
		}
		values[flat] = f(index)
	}
	return term{n, values, rowAxis}
}

// A generator builds one random graph. Its choices never depend on the number
// of rows.
type generator struct {
	b                     builder
	rng                   *rand.Rand
	input, params, output []float64
	history               []string
}

func (r *generator) graph(x node) node {
	r.input = normals(r.rng.Uint64(), x.DataSize())
	y := r.chain(r.broadcast(term{x, r.input, 0}), 2+r.rng.IntN(7))
	order := []int{y.rowAxis}
	y = transposed(y, append(order, otherAxes(y)...))
	r.output = y.values
	return y.node
}

func (r *generator) chain(x term, length int) term {
	moves := []struct {
		name string
		f    func(term) term
	}{
		{"unary", r.unary}, {"fork", r.fork}, {"broadcast", r.broadcast}, {"product", r.product},
		{"reduce", r.reduce}, {"softmax", r.softmax}, {"reshape", r.reshape}, {"transpose", r.transpose},
		{"slice", r.slice}, {"concat", r.concat},
	}
	for range length {
		move := moves[r.rng.IntN(len(moves))]
		r.history = append(r.history, fmt.Sprint(move.name, x.Shape()))
		x = move.f(x)
	}
	return x
}

func (r *generator) param(shape ...int) term {
	n := param(r.b, fmt.Sprint("p", len(r.params)), shape...)
	values := normals(r.rng.Uint64(), n.DataSize())
	r.params = append(r.params, values...)
	return term{n, values, -1}
}

func otherAxes(x term) []int {
	var axes []int
	for axis := range x.Dims() {
		if axis != x.rowAxis {
			axes = append(axes, axis)
		}
	}
	return axes
}

// axis picks an axis other than the rows, and gives x one if it has none.
func (r *generator) axis(x term) (term, int) {
	if x.Dims() == 1 {
		x.node = reshapeRows(x.node, 1)
	}
	axes := otherAxes(x)
	return x, axes[r.rng.IntN(len(axes))]
}

func (r *generator) unary(x term) term {
	fs := []struct {
		op func(node) (node, error)
		f  func(float64) float64
	}{
		{g.Tanh, math.Tanh}, {g.Sigmoid, sigmoid}, {g.Sin, math.Sin}, {g.Softplus, softplus},
		{gated(g.Sigmoid), func(x float64) float64 { return x * sigmoid(x) }},
		{g.Rectify, func(x float64) float64 { return max(x, 0) }},
		{oneMinus, func(x float64) float64 { return 1 - x }},
	}
	u := fs[r.rng.IntN(len(fs))]
	return define(must(u.op(x.node)), x.rowAxis, func(i []int) float64 { return u.f(x.at(i)) })
}

func (r *generator) binary() (op func(x, y node) (node, error), f func(x, y float64) float64) {
	switch r.rng.IntN(4) {
	case 0:
		return g.Add, func(x, y float64) float64 { return x + y }
	case 1:
		return g.Sub, func(x, y float64) float64 { return x - y }
	case 2:
		return g.HadamardProd, func(x, y float64) float64 { return x * y }
	}
	return func(x, y node) (node, error) { return g.HadamardDiv(x, must(with(g.Add, 2)(must(g.Cos(y))))) },
		func(x, y float64) float64 { return x / (2 + math.Cos(y)) }
}

// fork uses x twice, so that its cotangents must be added.
func (r *generator) fork(x term) term {
	y := r.unary(r.broadcast(x))
	op, f := r.binary()
	switch r.rng.IntN(6) {
	case 0:
		op, f = g.MinBetween, math.Min
	case 1:
		op, f = g.MaxBetween, math.Max
	}
	return define(must(op(x.node, y.node)), x.rowAxis, func(i []int) float64 { return f(x.at(i), y.at(i)) })
}

// broadcast combines x with a parameter that lacks the rows and some other axes.
func (r *generator) broadcast(x term) term {
	op, f := r.binary()
	if r.rng.IntN(4) == 0 {
		w := r.param()
		return define(must(op(x.node, w.node)), x.rowAxis, func(i []int) float64 { return f(x.at(i), w.values[0]) })
	}
	shape, along := x.Shape(), []byte(nil)
	for axis := range shape {
		if axis == x.rowAxis || r.rng.IntN(3) == 0 {
			shape[axis], along = 1, append(along, byte(axis))
		}
	}
	w := r.param(shape...)
	left, right, err := g.Broadcast(x.node, w.node, g.NewBroadcastPattern(nil, along))
	check(err)
	return define(must(op(left, right)), x.rowAxis, func(i []int) float64 {
		v := x.at(i)
		for _, axis := range along {
			i[axis] = 0
		}
		return f(v, w.at(i))
	})
}

// product multiplies a matrix by a parameter, on the side away from the rows.
func (r *generator) product(x term) term {
	if x.Dims() != 2 {
		x = transposed(x, append([]int{x.rowAxis}, otherAxes(x)...))
		x.node = reshapeRows(x.node, x.DataSize()/x.Shape()[0])
	}
	inner, outer := x.Shape()[1-x.rowAxis], 1+r.rng.IntN(4)
	left, right := x, x
	if x.rowAxis == 0 {
		right = r.param(inner, outer)
	} else {
		left = r.param(outer, inner)
	}
	return define(must(g.Mul(left.node, right.node)), x.rowAxis, func(i []int) (sum float64) {
		for k := range inner {
			sum += left.at([]int{i[0], k}) * right.at([]int{k, i[1]})
		}
		return sum
	})
}

// line returns the elements of x along an axis, through the given index.
func line(x term, axis int, index []int) []float64 {
	values := make([]float64, x.Shape()[axis])
	for index[axis] = range values {
		values[index[axis]] = x.at(index)
	}
	return values
}

func (r *generator) reduce(x term) term {
	x, axis := r.axis(x)
	op, f := g.Sum, floats.Sum
	switch r.rng.IntN(3) {
	case 0:
		op, f = g.Max, floats.Max
	case 1:
		op, f = g.Mean, func(v []float64) float64 { return floats.Sum(v) / float64(len(v)) }
	}
	return define(must(op(x.node, axis)), x.rowAxis-int(indicator(axis < x.rowAxis)), func(i []int) float64 {
		return f(line(x, axis, slices.Insert(i, axis, 0)))
	})
}

func (r *generator) softmax(x term) term {
	x, axis := r.axis(x)
	op, f := g.SoftMax, math.Exp
	if r.rng.IntN(2) == 0 {
		op, f = g.LogSoftMax, func(v float64) float64 { return v }
	}
	return define(must(op(x.node, axis)), x.rowAxis, func(i []int) float64 {
		return f(x.at(i) - floats.LogSumExp(line(x, axis, slices.Clone(i))))
	})
}

// reshape factors the elements after the rows anew, in up to four axes in all.
func (r *generator) reshape(x term) term {
	shape := x.Shape()
	rest := shape[x.rowAxis+1:].TotalSize()
	shape = shape[:x.rowAxis+1]
	for len(shape) < 3 && r.rng.IntN(3) > 0 {
		if size := 1 + r.rng.IntN(3); rest%size == 0 {
			shape, rest = append(shape, size), rest/size
		}
	}
	if len(shape) < 4 {
		x.node = must(g.Reshape(x.node, append(shape, rest)))
	}
	return x
}

func (r *generator) transpose(x term) term { return transposed(x, r.rng.Perm(x.Dims())) }

func transposed(x term, order []int) term {
	return define(must(g.Transpose(x.node, order...)), slices.Index(order, x.rowAxis), func(i []int) float64 {
		from := make([]int, len(i))
		for axis, old := range order {
			from[old] = i[axis]
		}
		return x.at(from)
	})
}

func (r *generator) slice(x term) term {
	x, axis := r.axis(x)
	start := r.rng.IntN(x.Shape()[axis])
	length := 1 + r.rng.IntN(x.Shape()[axis]-start)
	ranges := make([]tensor.Slice, axis+1)
	ranges[axis] = g.S(start, start+length)
	dropped := length == 1
	return define(must(g.Slice(x.node, ranges...)), x.rowAxis-int(indicator(dropped && axis < x.rowAxis)), func(i []int) float64 {
		if dropped {
			i = slices.Insert(i, axis, 0)
		}
		i[axis] += start
		return x.at(i)
	})
}

func (r *generator) concat(x term) term {
	x, axis := r.axis(x)
	y, size := r.unary(x), x.Shape()[axis]
	return define(must(g.Concat(axis, x.node, y.node)), x.rowAxis, func(i []int) float64 {
		if i[axis] < size {
			return x.at(i)
		}
		i[axis] -= size
		return y.at(i)
	})
}
