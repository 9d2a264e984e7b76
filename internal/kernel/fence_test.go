//go:build linux || darwin

package kernel

import (
	"os"
	"runtime/debug"
	"syscall"
	"testing"
	"unsafe"
)

// fenced returns memory that is followed by a page that faults.
func fenced[T Float](t *testing.T) []T {
	size := 8 * os.Getpagesize()
	pages, err := syscall.Mmap(-1, 0, 2*size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := syscall.Munmap(pages); err != nil {
			t.Error(err)
		}
	})
	if err := syscall.Mprotect(pages[size:], syscall.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&pages[0])), size/sizeOf[T]())
}

func last[T Float](page []T, n int) []T { return page[len(page)-n:] }

// Guards catch a stray write, but not a stray read whose lanes are thrown away.
func TestNoReadPastTheEnd(t *testing.T) {
	onEveryPath(t, testNoReadPastTheEnd[float32], testNoReadPastTheEnd[float64])
}

func testNoReadPastTheEnd[T Float](t *testing.T) {
	xs, ys, zs, wide := fenced[T](t), fenced[T](t), fenced[T](t), fenced[float64](t)
	matrix := func(page []T, rows, cols int) Matrix[T] { return NewMatrix(rows, cols, last(page, rows*cols)) }
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if fault := recover(); fault != nil {
			t.Errorf("%v\n%s", fault, debug.Stack())
		}
	}()

	var w Workspace[T]
	var packed Packed[T]
	for n := 1; n <= 66; n++ {
		x, y, z := last(xs, n), last(ys, n), last(zs, n)
		Add(z, x, y)
		Dot(x, y)
		Approach(z, 0.5, 1, x)
		FromFloat64(z, last(wide, n))
		AxpyFloat64(last(wide, n), 1, x)
		AddColumnProducts(z, x, x, y, y)
		ScaleColumns(z, x, x, y, y)
		AddScaledColumns(z, x, y)

		scan := NewScan(Window{Size: [2]int{1, 2}, Stride: [2]int{1, 1}, Dilation: [2]int{1, 1}}, n, 1, 2)
		image, cotangent := last(xs, 2*n), last(ys, 2*n)
		w.MaxPool(z, image, scan)
		w.SumPool(z, image, scan)
		w.MaxPoolBack(cotangent, z, image, scan)
		w.SumPoolBack(cotangent, z, scan)
		conv, weights := NewConvolution(scan, n), make([]T, 2*n*n)
		var filters Filters[T]
		PackFilters(&w, &filters, conv, weights, false)
		PackFilters(&w, &filters, conv, weights, true)
		w.Convolve(z, image, conv, &filters, y, true)
		w.ConvolveBack(image, z, conv, &filters, cotangent)
		w.AddFilterGradient(weights, image, z, conv)

		for m := 1; m <= 9 && m*n <= len(xs); m++ {
			c := matrix(zs, m, n)
			w.MatMul(c, matrix(xs, m, 3), matrix(ys, 3, n), Accumulate)
			w.MatMul(c, matrix(xs, 3, m), matrix(ys, n, 3), TransA|TransB)
			w.MatMul(matrix(zs, m, 1), matrix(xs, m, n), matrix(ys, n, 1), 0)
			Transpose(c, matrix(xs, n, m))
			Transpose(matrix(xs, n, m), c)
			AddColumnSums(x, c)
			RowSums(last(xs, m), c)
			for _, mode := range []Mode{0, TransB} {
				if m*n <= len(wide) {
					Pack(&packed, NewMatrix(m, n, last(wide, m*n)), mode)
				}
			}
			Pack(&packed, matrix(ys, 3, n), 0)
			w.Dense(c, matrix(xs, m, 3), &packed, y, 0)
			w.GatedDense(c, matrix(xs, m, 3), &packed, last(ys, len(c.Data)), Rectify)
		}
	}

	const k = fewestSkipTerms + 1
	for n := 1; n <= (widestRowPanel+1)*active[T]().lanes; n++ {
		for _, m := range []int{thin, k} {
			w.MatMul(matrix(zs, m, n), matrix(xs, m, k), matrix(ys, k, n), SparseA)
			w.MatMul(matrix(zs, m, n), matrix(xs, k, m), matrix(ys, k, n), SparseA|TransA|Accumulate)
			w.MatMul(matrix(zs, k, n), matrix(xs, k, m), matrix(ys, m, n), 0)
		}
	}
}
