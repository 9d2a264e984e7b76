package autodiff_test

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"math"
	"strconv"
	"strings"
	"testing"

	g "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/models"
)

// These are the faults in which gorgonia takes two nodes for one. The tests have
// the form of those in faults_test.go.

func TestFaultInputsAreMerged(t *testing.T) {
	graph := g.NewGraph()
	vector := func(graph *g.ExprGraph) node { return g.NewVector(graph, g.Float64, g.WithShape(2)) }
	if first, second := vector(graph), vector(graph); first != second {
		t.Error("gorgonia now keeps unnamed inputs apart")
	}
	wantRefusal(t, func(_ builder, x node) (node, error) { return g.Mul(x, vector(x.Graph())) }, 2, "Builder.Param")
	wantRefusal(t, func(b builder, x node) (node, error) {
		return g.Mul(x, must(g.Add(param(b, "w", 2), param(b, "w", 2))))
	}, 2, `two parameters are named "w"`)
}

func TestFaultTensorConstantsAreMerged(t *testing.T) {
	// The two differ only in the part that gorgonia leaves out when it prints them.
	first, second := count(40), count(40)
	second[20] = 0
	stock := func(x node) (node, error) {
		constant := func(v []float64) node { return x.Graph().AddNode(g.NewConstant(tensor.New(tensor.WithBacking(v)))) }
		return g.Mul(x, must(g.Sub(constant(first), constant(second))))
	}
	wantFault(t, stockValue(stock, count(40), 1, 40), []float64{21 * 21})
	wantRefusal(t, onWeighted(stock), 40, "Builder.Constant")
	ours := func(b builder, x node) (node, error) {
		return g.Mul(x, must(g.Sub(b.Constant(first), b.Constant(second))))
	}
	wantNear(t, "value", evaluate(ours, 40, count(40)...), []float64{21 * 21}, 0)
}

func TestFaultNodesAreMergedByHash(t *testing.T) {
	var prefix string // of the names that parameters have in the first trace
	must(autodiff.Compile(func(b builder, x node) (node, error) {
		w := param(b, "w")
		prefix = cmp.Or(prefix, strings.TrimSuffix(w.Name(), "w"))
		return g.Mul(x, w)
	}, 1, autodiff.Float64))
	first, second := collidingNames(prefix)
	graph := g.NewGraph()
	scalar := func(name string, v float64) node {
		return g.NewScalar(graph, g.Float64, g.WithName(prefix+name), g.WithValue(v))
	}
	wantFault(t, runStock(must(g.Sub(must(g.Sin(scalar(first, 1))), must(g.Sin(scalar(second, 0)))))), []float64{math.Sin(1)})

	p := must(autodiff.Compile(func(b builder, x node) (node, error) {
		u, v := param(b, first), param(b, second)
		return g.Mul(x, must(g.ReduceAdd(g.Nodes{must(g.Sin(u)), must(g.Sin(v)), must(g.Cos(v))})))
	}, 1, autodiff.Float64))
	out, _ := step(p, []float64{1, 0}, []float64{1}, []float64{1})
	wantNear(t, "sin 1 + sin 0 + cos 0", out, []float64{math.Sin(1) + 1}, 1e-15)
}

// collidingNames returns two names that, after prefix, give scalars the same hash.
func collidingNames(prefix string) (first, second string) {
	prefix = fmt.Sprintf("%v%v%s", g.Float64, tensor.ScalarShape(), prefix)
	names := make(map[uint32]string)
	for i := uint64(0); ; i++ {
		name := strconv.FormatUint(i*0x9e3779b97f4a7c15, 36)
		hash := fnv.New32a()
		fmt.Fprint(hash, prefix+name)
		if other, ok := names[hash.Sum32()]; ok {
			return other, name
		}
		names[hash.Sum32()] = name
	}
}

func TestFaultSlicesAreMerged(t *testing.T) {
	stock := func(x node) (node, error) {
		return g.Sub(must(g.Slice(x, nil, g.S(256, 258))), must(g.Slice(x, nil, g.S(0, 2))))
	}
	ours := func(x node) (node, error) {
		return g.Sub(must(models.Slice(x, 1, 256, 258)), must(models.Slice(x, 1, 0, 2)))
	}
	wantFault(t, stockValue(stock, count(258), 1, 258), []float64{256, 256})
	wantRefusal(t, onWeighted(stock), 258, "models.Slice")
	wantNear(t, "value", evaluate(onWeighted(ours), 258, count(258)...), []float64{256, 256}, 0)
}
