package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// rowReductions emits addRowDots and addRowSums.
func (e *emitter) rowReductions() {
	e.routine("addRowDots", "(dst, a, x []T, cols, stride int)")
	e.reduceRows(true)
	e.routine("addRowSums", "(dst, a []T, cols, stride int)")
	e.reduceRows(false)
}

// columnSums emits addColumnSums. It keeps a stretch of dst in registers, and
// goes down the rows of a.
func (e *emitter) columnSums() {
	e.routine("addColumnSums", "(dst, a []T, rows, stride int)")
	a, stride := e.integer(e.Param("a").Base()), e.stride(e.Param("stride"), e.size)
	e.sweepInGroups([]int{4, 2, 1}, func(c *cursor) {
		sums := c.get("dst")
		row := c.slices["a"].base
		e.MOVQ(a, row)
		e.countDown(c.label+"_rows", e.integer(e.Param("rows")), 1, func() {
			for i, r := range c.get("a") {
				pick(e, e.VADDPS, e.VADDPD)(r, sums[i], sums[i])
			}
			e.ADDQ(stride, row)
		})
		c.set("dst", sums)
	})
	e.end()
}

// reduceRows adds the sum of each row of a to dst, weighted by x or not. It
// takes four rows at a time, which share the cost of summing across lanes.
func (e *emitter) reduceRows(weighted bool) {
	dst, rows := e.integer(e.Param("dst").Base()), e.integer(e.Param("dst").Len())
	a, stride := e.integer(e.Param("a").Base()), e.stride(e.Param("stride"), e.size)
	ragged := e.integer(e.Param("cols"))
	e.ANDQ(operand.U32(e.lanes()-1), ragged)
	last := e.firstLanes(ragged, e.size)

	for _, height := range []int{4, 1} {
		label := fmt.Sprint("rows", height)
		e.countDown(label, rows, height, func() {
			e.width = height
			sums := e.clone(e.constant(0))
			walker, cols := e.walk(a, stride, height), e.integer(e.Param("cols"))
			var x reg.GPVirtual
			if weighted {
				x = e.integer(e.Param("x").Base())
			}
			addVector := func(m mask) {
				var weights reg.VecVirtual
				if weighted {
					weights = e.load(operand.Mem{Base: x}, e.size, m)
					e.ADDQ(operand.U32(e.bytes), x)
				} else {
					weights = e.constant(1)[0]
				}
				for i, sum := range sums {
					e.accumulate(sum, e.load(walker.row(i), e.size, m), weights)
				}
				e.advance(walker, operand.U32(e.bytes))
			}
			e.countDown(label+"_vectors", cols, e.lanes(), func() { addVector(nil) })
			e.ifNonzero(label+"_rest", cols, func() { addVector(last) })
			e.addTotals(operand.Mem{Base: dst}, sums)
			e.ADDQ(operand.U32(height*e.size), dst)
			e.skipRows(a, stride, height)
		})
	}
	e.end()
}

// addTotals adds the total of each vector's lanes to an element of dst. The
// order of the additions is the same for one vector as for four.
func (e *emitter) addTotals(dst operand.Mem, sums value) {
	level := make([]reg.Register, len(sums))
	for i, sum := range sums {
		level[i] = sum.AsY()
		if e.isa == avx512 {
			level[i] = e.YMM()
			e.VEXTRACTF64X4(operand.U8(1), sum, level[i])
			pick(e, e.VADDPS, e.VADDPD)(sum.AsY(), level[i], level[i])
		}
	}
	// Add neighbouring lanes, until each half of a register has one lane a row.
	for lanes := 16 / e.size; lanes > 1; lanes /= 2 {
		var next []reg.Register
		for i := 0; i < len(level); i += 2 {
			pairs := e.YMM()
			pick(e, e.VHADDPS, e.VHADDPD)(level[min(i+1, len(level)-1)], level[i], pairs)
			next = append(next, pairs)
		}
		level = next
	}
	add, move := pick(e, e.VADDPS, e.VADDPD), e.VMOVUPS
	if len(sums) == 1 {
		add, move = pick(e, e.VADDSS, e.VADDSD), pick(e, e.VMOVSS, e.VMOVSD)
	}
	for i, halves := range level {
		totals := e.XMM()
		e.VEXTRACTF128(operand.U8(1), halves, totals)
		add(halves.(reg.Vec).AsX(), totals, totals)
		add(dst.Offset(16*i), totals, totals)
		move(totals, dst.Offset(16*i))
	}
}
