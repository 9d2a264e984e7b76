package main

// transposes emits the routines that transpose a strip of 32 bytes' worth of
// rows.
func (e *emitter) transposes() {
	e.routine("transposeStrip", "(dst, src []T, cols, dstStride, srcStride int)")
	e.transposeStrip(e.size)
	e.routine("narrowStrip", "(dst []T, src []float64, cols, dstStride, srcStride int)")
	e.transposeStrip(8)
}

// transposeStrip goes along the strip in blocks of two squares, one above the
// other, whose side is 16 bytes. Each is transposed by itself.
func (e *emitter) transposeStrip(srcSize int) {
	side := 16 / e.size
	dst, dstStride := e.integer(e.param("dst").Base()), e.stride(e.param("dstStride"), e.size)
	src := e.walk(e.integer(e.param("src").Base()), e.stride(e.param("srcStride"), srcSize), 2*side)
	e.countDown("blocks", e.integer(e.param("cols")), side, func() {
		block := make([]value, side)
		for i := range block {
			block[i] = e.LoadHalves(src.rows[i], src.rows[i+side], srcSize)
		}
		for span := side; span > 1; span /= 2 {
			block = e.interleave(block)
		}
		for _, row := range block {
			for j, r := range row {
				e.Store(r, address{Base: dst, Offset: j * e.bytes}, e.size, everyLane)
			}
			e.increase(dst, dstStride)
		}
		e.advance(src, immediate(side*srcSize))
	})
	e.Return()
}

// interleave riffles the first half of the rows with the second, lane by lane.
// Done log₂ n times, that transposes an n × n square.
func (e *emitter) interleave(rows []value) (mixed []value) {
	for i, x := range rows[:len(rows)/2] {
		y, low, high := rows[i+len(rows)/2], make(value, len(x)), make(value, len(x))
		for j := range x {
			low[j], high[j] = e.Riffle(x[j], y[j])
		}
		mixed = append(mixed, low, high)
	}
	return mixed
}
