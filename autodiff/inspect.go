package autodiff

import (
	"reflect"
	"strings"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/internal/ops"
)

// gorgonia exports neither its ops' types nor their settings. This file reads
// them by reflection, and never writes.

// operands returns the nodes that n is computed from.
func operands(n *gorgonia.Node) gorgonia.Nodes {
	var in gorgonia.Nodes
	for from := n.Graph().From(n.ID()); from.Next(); {
		in = append(in, from.Node().(*gorgonia.Node))
	}
	return in
}

// sorted returns the roots and all they are computed from, operands first.
func sorted(roots ...*gorgonia.Node) gorgonia.Nodes {
	var nodes gorgonia.Nodes
	seen := make(map[*gorgonia.Node]bool)
	var visit func(*gorgonia.Node)
	visit = func(n *gorgonia.Node) {
		if seen[n] {
			return
		}
		seen[n] = true
		for _, in := range operands(n) {
			visit(in)
		}
		nodes = append(nodes, n)
	}
	for _, n := range roots {
		visit(n)
	}
	return nodes
}

// opOf returns the op that computes n, or nil for an input.
func opOf(n *gorgonia.Node) gorgonia.Op {
	if op, ok := n.Op().(*copiedOp); ok {
		return op.original
	}
	return n.Op()
}

var stockPackage = reflect.TypeFor[gorgonia.Node]().PkgPath()

// kindOf names the stock op that computes n: an element-wise op by its symbol,
// such as "+" or "exp", and any other by its type, such as "sumOp". It returns
// "" for inputs and for ops from other packages.
func kindOf(n *gorgonia.Node) string {
	op := opOf(n)
	if op == nil {
		return ""
	}
	t := reflect.TypeOf(op)
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	switch {
	case t.PkgPath() != stockPackage:
		return ""
	case t.Name() == "elemBinOp" || t.Name() == "elemUnaryOp":
		return strings.Fields(op.String())[0]
	}
	return t.Name()
}

func setting(n *gorgonia.Node, field string) reflect.Value {
	return reflect.Indirect(reflect.ValueOf(opOf(n))).FieldByName(field)
}

func intSetting(n *gorgonia.Node, field string) int { return int(setting(n, field).Int()) }

func boolSetting(n *gorgonia.Node, field string) bool { return setting(n, field).Bool() }

func intsSetting(n *gorgonia.Node, field string) []int {
	list := setting(n, field)
	ints := make([]int, list.Len())
	for i := range ints {
		ints[i] = int(list.Index(i).Int())
	}
	return ints
}

// windowOf returns the window of an im2colOp or a maxPoolOp.
func windowOf(n *gorgonia.Node) ops.Window {
	pair := func(down, across string) [2]int { return [2]int{intSetting(n, down), intSetting(n, across)} }
	w := ops.Window{Size: pair("h", "w"), Stride: pair("strideH", "strideW")}
	if kindOf(n) == "maxPoolOp" {
		w.Pad, w.Dilation = pair("padNorth", "padWest"), [2]int{1, 1}
	} else {
		w.Pad, w.Dilation = pair("padH", "padW"), pair("dilationH", "dilationW")
	}
	return w
}

// sliceOf returns the axis and the range of a sliceOp or its gradient, whose
// first operand is the whole tensor.
func sliceOf(n *gorgonia.Node) (axis, start, end, step int) {
	axis = intSetting(n, "along")
	size := operands(n)[0].Shape()[axis]
	s := opOf(n).(interface{ IsSlice() tensor.Slice }).IsSlice()
	if s == nil {
		return axis, 0, size, 1
	}
	return axis, s.Start(), min(s.End(), size), max(s.Step(), 1)
}

// The operators of a linAlgBinOp, in gorgonia's order.
const (
	matrixByMatrix = iota
	matrixByVector
	dotProduct
	outerProduct
	batchedProduct
)

func productOf(n *gorgonia.Node) int { return int(setting(n, "āBinaryOperator").Uint()) }

// scalarOf returns the value of n if it is a scalar constant.
func scalarOf(n *gorgonia.Node) (v float64, ok bool) {
	if kindOf(n) != "constantScalar" {
		return 0, false
	}
	numbers, err := ops.Numbers(n.Value())
	if err != nil {
		return 0, false
	}
	return numbers[0], true
}

func isScalar(n *gorgonia.Node, want float64) bool {
	v, ok := scalarOf(n)
	return ok && v == want
}

// countEdges returns the number of edges between each node and its operands.
// gorgonia records them again whenever it merges another node into that one.
func countEdges(g *gorgonia.ExprGraph) map[*gorgonia.Node]int {
	counts := make(map[*gorgonia.Node]int)
	for edges := g.Edges(); edges.Next(); {
		counts[edges.Edge().To().(*gorgonia.Node)]++
	}
	return counts
}
