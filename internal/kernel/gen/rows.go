package main

import (
	"fmt"

	"github.com/nestgrad/nestgrad/internal/kernel/gen/machine"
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
	a, stride := e.integer(e.param("a").Base()), e.stride(e.param("stride"), e.size)
	e.sweepInGroups([]int{4, 2, 1}, func(c *cursor) {
		sums := c.get("dst")
		row := c.slices["a"].base
		e.Set(row, a)
		e.countDown(c.label+"_rows", e.integer(e.param("rows")), 1, func() {
			for i, r := range c.get("a") {
				e.Apply(sums[i], sums[i], machine.Add, r)
			}
			e.increase(row, stride)
		})
		c.set("dst", sums)
	})
	e.Return()
}

// reduceRows adds the sum of each row of a to dst, weighted by x or not. It
// takes four rows at a time, which share the cost of summing across lanes.
func (e *emitter) reduceRows(weighted bool) {
	dst, rows := e.integer(e.param("dst").Base()), e.integer(e.param("dst").Len())
	a, stride := e.integer(e.param("a").Base()), e.stride(e.param("stride"), e.size)
	ragged := e.integer(e.param("cols"))
	e.Update(ragged, machine.KeepBits, immediate(e.lanes()-1))
	last := e.FirstLanes(ragged, e.size)

	for _, height := range []int{4, 1} {
		label := fmt.Sprint("rows", height)
		e.countDown(label, rows, height, func() {
			e.width = height
			sums := e.clone(e.constant(0))
			walker, cols := e.walk(a, stride, height), e.integer(e.param("cols"))
			var x integer
			if weighted {
				x = e.integer(e.param("x").Base())
			}
			addVector := func(m mask) {
				var weights vector
				if weighted {
					weights = e.Load(address{Base: x}, e.size, m)
					e.increase(x, immediate(e.bytes))
				} else {
					weights = e.constant(1)[0]
				}
				for i, sum := range sums {
					e.Accumulate(sum, e.Load(walker.rows[i], e.size, m), weights)
				}
				e.advance(walker, immediate(e.bytes))
			}
			e.countDown(label+"_vectors", cols, e.lanes(), func() { addVector(everyLane) })
			e.ifNonzero(label+"_rest", cols, func() { addVector(last) })
			e.AddTotals(address{Base: dst}, sums)
			e.increase(dst, immediate(height*e.size))
			e.skipRows(a, stride, height)
		})
	}
	e.Return()
}
