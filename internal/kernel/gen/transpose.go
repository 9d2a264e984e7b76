package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// transposes emits the routines that transpose a strip of 32 bytes' worth of
// rows. Memory is what limits them, so they use 256-bit registers on both paths.
func (e *emitter) transposes() {
	e.routine("transposeStrip", "(dst, src []T, cols, dstStride, srcStride int)")
	e.transposeStrip(e.size)
	e.routine("narrowStrip", "(dst []T, src []float64, cols, dstStride, srcStride int)")
	e.transposeStrip(8)
}

// transposeStrip goes along the strip in blocks of two squares, one above the
// other, whose side is half a register. Each is transposed in its own half.
func (e *emitter) transposeStrip(srcSize int) {
	side := 16 / e.size
	dst, dstStride := e.integer(e.Param("dst").Base()), e.stride(e.Param("dstStride"), e.size)
	src := e.walk(e.integer(e.Param("src").Base()), e.stride(e.Param("srcStride"), srcSize), 2*side)
	loadHalf := func(row int) reg.VecVirtual {
		r := e.XMM()
		if srcSize == e.size {
			e.VMOVUPS(src.row(row), r)
		} else {
			e.VCVTPD2PSY(src.row(row), r)
		}
		return r
	}
	e.countDown("blocks", e.integer(e.Param("cols")), side, func() {
		block := make(value, side)
		for i := range block {
			block[i] = e.YMM()
			upper := loadHalf(i)
			e.VINSERTF128(operand.U8(1), loadHalf(i+side), upper.AsY(), block[i])
		}
		for span := side; span > 1; span /= 2 {
			block = e.interleave(block)
		}
		for _, r := range block {
			e.VMOVUPS(r, operand.Mem{Base: dst})
			e.ADDQ(dstStride, dst)
		}
		e.advance(src, operand.U32(side*srcSize))
	})
	e.end()
}

// interleave riffles the first half of the rows with the second, lane by lane.
// Done log₂ n times, that transposes an n × n square.
func (e *emitter) interleave(rows value) value {
	var mixed value
	for i, x := range rows[:len(rows)/2] {
		y, low, high := rows[i+len(rows)/2], e.YMM(), e.YMM()
		pick(e, e.VUNPCKLPS, e.VUNPCKLPD)(y, x, low)
		pick(e, e.VUNPCKHPS, e.VUNPCKHPD)(y, x, high)
		mixed = append(mixed, low, high)
	}
	return mixed
}
