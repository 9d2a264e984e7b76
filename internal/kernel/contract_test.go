package kernel

import (
	"fmt"
	"runtime/debug"
	"strings"
	"testing"
)

func TestNoAllocation(t *testing.T) {
	// The count is of the whole process, and the collector's own goroutines allocate.
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	debug.FreeOSMemory()
	onEveryPath(t, testNoAllocation[float32], testNoAllocation[float64])
}

func testNoAllocation[T Float](t *testing.T) {
	check := func(name any, f func()) {
		if n := testing.AllocsPerRun(1, f); n > 0 {
			t.Errorf("%+v allocates %v times", name, n)
		}
	}
	memory := &arena[T]{random: newRandom()}
	var w Workspace[T]
	var packed Packed[T]
	for _, shape := range [][3]int{{2, 50, 1}, {50, 200, 2}, {32, 9, 256}, {3, 0, 3}} {
		eachVariant(shape[0], shape[1], shape[2], func(p productCase) {
			o := newOperands(memory, p)
			if !p.packed {
				check(p, func() { w.MatMul(o.c, o.a, o.b, p.mode) })
				return
			}
			wide := newOperands(&arena[float64]{random: memory.random}, p).b
			check(p, func() {
				Pack(&packed, wide, p.mode&TransB)
				if p.gated {
					w.GatedDense(o.c, o.a, &packed, o.gate, p.mode&^TransB)
				} else {
					w.Dense(o.c, o.a, &packed, o.row, p.mode&^TransB)
				}
			})
		})
	}

	x, y, z := memory.matrix(20, 20, 0), memory.matrix(20, 20, 0), memory.slice(400)
	wide := make([]float64, 400)
	for _, c := range elementwiseCases[T]() {
		check(c.name, func() { c.run(z, x.Data, y.Data) })
	}
	for _, f := range functions[T]() {
		check(f.name, func() { f.run(z, x.Data) })
	}
	check("one of the other routines", func() {
		Transpose(y, x)
		AddColumnSums(z[:20], x)
		RowSums(z[:20], x)
		SiLUWithSlope(z, y.Data, x.Data)
		Approach(z, 0.5, 1, x.Data)
		FromFloat64(z, wide)
		ToFloat64(wide, z)
		AxpyFloat64(wide, float64(Dot(z, z)+Sum(z)+Max(z)), z)
		AdamStep(wide[:100], wide[100:200], wide[200:300], wide[300:], someAdam)
	})
}

// The assembly checks no bounds, so every mistake in sizes must panic before it.
func TestMisusePanics(t *testing.T) {
	numbers := func(n int) []float64 { return make([]float64, n) }
	matrix := func(rows, cols int) Matrix[float64] { return NewMatrix(rows, cols, numbers(rows*cols)) }
	square := matrix(4, 4)
	short := Matrix[float64]{Rows: 4, Cols: 4, Stride: 4, Data: numbers(15)}
	overlapping := Matrix[float64]{Rows: 4, Cols: 4, Stride: 3, Data: numbers(16)}
	var w Workspace[float64]
	var packed Packed[float64]
	Pack(&packed, square, 0)

	scan := NewScan(Window{Size: [2]int{2, 2}, Stride: [2]int{1, 1}, Dilation: [2]int{1, 1}}, 1, 2, 2)
	conv := NewConvolution(scan, 3)

	for name, f := range map[string]func(){
		"window too large":   func() { NewScan(scan.window, 1, 1, 2) },
		"short filters":      func() { PackFilters(&w, new(Filters[float64]), conv, numbers(11), false) },
		"no filters":         func() { w.Convolve(numbers(3), numbers(4), conv, new(Filters[float64]), nil, false) },
		"no filters back":    func() { w.ConvolveBack(numbers(4), numbers(3), conv, new(Filters[float64]), nil) },
		"short gradient":     func() { w.AddFilterGradient(numbers(11), numbers(4), numbers(3), conv) },
		"part of an image":   func() { w.MaxPool(numbers(1), numbers(5), scan) },
		"short result":       func() { w.SumPool(numbers(1), numbers(8), scan) },
		"part of a row":      func() { AddScaledColumns(numbers(5), numbers(5), numbers(2)) },
		"short operand":      func() { Add(numbers(4), numbers(4), numbers(3)) },
		"long operand":       func() { Exp(numbers(4), numbers(5)) },
		"short moments":      func() { AdamStep(numbers(4), numbers(4), numbers(4), numbers(3), someAdam) },
		"inner sizes":        func() { w.MatMul(square, matrix(4, 3), square, 0) },
		"outer sizes":        func() { w.MatMul(matrix(3, 4), matrix(3, 4), square, TransA) },
		"short c":            func() { w.MatMul(short, square, square, 0) },
		"short a":            func() { w.MatMul(square, short, square, 0) },
		"short b":            func() { w.MatMul(square, square, short, 0) },
		"small stride":       func() { w.MatMul(overlapping, square, square, 0) },
		"negative size":      func() { RowSums(nil, Matrix[float64]{Cols: -1}) },
		"short weights":      func() { Pack(new(Packed[float32]), short, TransB) },
		"nothing packed":     func() { w.Dense(square, square, new(Packed[float64]), nil, 0) },
		"short bias":         func() { w.Dense(square, square, &packed, numbers(3), 0) },
		"short gate":         func() { w.GatedDense(square, square, &packed, numbers(3), 0) },
		"bias and sum":       func() { w.Dense(square, square, &packed, numbers(4), Accumulate) },
		"transposed in use":  func() { w.Dense(square, square, &packed, nil, TransB) },
		"transposed shape":   func() { Transpose(matrix(2, 3), matrix(2, 3)) },
		"length of row sums": func() { RowSums(numbers(5), square) },
		"length of columns":  func() { AddColumnSums(numbers(5), square) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if message := fmt.Sprint(recover()); !strings.HasPrefix(message, "kernel: ") {
					t.Errorf("recovered %s, want a message from this package", message)
				}
			}()
			f()
		})
	}
}
