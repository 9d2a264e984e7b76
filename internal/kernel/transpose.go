package kernel

import "fmt"

// Transpose sets dst = srcᵀ. The two must not overlap.
func Transpose[T Float](dst, src Matrix[T]) {
	m, n := src.shape(true)
	if rows, cols := dst.shape(false); rows != m || cols != n {
		panic(fmt.Sprintf("kernel: transpose of %d×%d into %d×%d", n, m, rows, cols))
	}
	transpose(dst, src)
}

// stripRows returns how many rows a strip routine transposes. The number of
// columns must be a multiple of half that.
func stripRows[T Float]() int { return 32 / sizeOf[T]() }

// transpose sets dst = srcᵀ, converted to T.
func transpose[T, S Float](dst Matrix[T], src Matrix[S]) {
	// Few enough that the lines of dst which a strip starts are still in the
	// cache when the next strip fills them up.
	const maxCols = 128

	strip, height := stripRoutine[T, S](), stripRows[T]()
	step := height / 2
	switch {
	case src.Rows == 0 || src.Cols == 0:
		return
	case src.Rows == 1 && dst.Stride == 1 || src.Cols == 1 && src.Stride == 1:
		n := src.Rows * src.Cols
		convert(NewMatrix(1, n, dst.Data), NewMatrix(1, n, src.Data))
		return
	case src.Rows < height || src.Cols < step:
		transposeGo(dst.Data, src.Data, src.Rows, src.Cols, dst.Stride, src.Stride)
		return
	}
	// The last strip in each direction steps back, and does some elements again.
	for j, cols := 0, 0; j < src.Cols; j += cols {
		j = min(j, src.Cols-step)
		cols = min(maxCols, (src.Cols-j)/step*step)
		for i := 0; i < src.Rows; i += height {
			i = min(i, src.Rows-height)
			strip(dst.Data[j*dst.Stride+i:], src.Data[i*src.Stride+j:], cols, dst.Stride, src.Stride)
		}
	}
}

// stripRoutine returns the active path's routine from S to T.
func stripRoutine[T, S Float]() func(dst []T, src []S, cols, dstStride, srcStride int) {
	type strip = func(dst []T, src []S, cols, dstStride, srcStride int)
	if f, ok := any(active[T]().narrowStrip).(strip); ok {
		return f
	}
	if f, ok := any(active[T]().transposeStrip).(strip); ok {
		return f
	}
	return any(transposeStripGo[float64, float32]).(strip) // no model widens its weights
}

// convert sets dst = src, converted to T.
func convert[T, S Float](dst Matrix[T], src Matrix[S]) {
	rows, cols := dst.Rows, dst.Cols
	if dst.Stride == cols && src.Stride == cols {
		rows, cols = 1, rows*cols
	}
	first := dst.Data[:cols]
	switch data := any(src.Data).(type) {
	case []T:
		active[T]().copyRows(first, data, rows, dst.Stride, src.Stride)
	case []float64:
		active[T]().narrowRows(first, data, rows, dst.Stride, src.Stride)
	default:
		convertRowsGo(first, src.Data, rows, dst.Stride, src.Stride)
	}
}
