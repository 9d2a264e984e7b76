package main

import "math"

func (e *emitter) reductions() {
	e.reduction("dot", "(x, y []T) T", 0, e.add, func(c *cursor, sum value) value {
		return e.mulAdd(c.get("x"), c.get("y"), sum)
	})
	e.reduction("sum", "(x []T) T", 0, e.add, func(c *cursor, sum value) value {
		return e.add(sum, c.get("x"))
	})
	e.reduction("sumZero", "(x []T) T", 0, e.add, func(c *cursor, sum value) value {
		return e.mulAdd(c.get("x"), e.constant(0), sum)
	})
	e.reduction("max", "(x []T) T", math.Inf(-1), e.maxOrNaN, func(c *cursor, largest value) value {
		return e.maxOrNaN(c.get("x"), largest)
	})
	e.reduction("approach", "(dst, x []T, alpha, share T) T", 0, e.add, func(c *cursor, sum value) value {
		gap := e.sub(e.mul(c.scalar("alpha"), c.get("x")), c.get("dst"))
		c.set("dst", e.add(c.get("dst"), e.mul(c.scalar("share"), gap)))
		return e.mulAdd(gap, gap, sum)
	})
}

// reduction emits a routine that keeps a partial result in every lane of a group
// of vectors, updates them with step, and at the end merges them into one.
func (e *emitter) reduction(field, signature string, identity float64, merge func(x, y value) value, step func(*cursor, value) value) {
	e.routine(field, signature)
	e.width = e.group
	partial := e.clone(e.constant(identity))
	e.sweep(func(c *cursor) {
		for i, r := range step(c, partial[:e.width]) {
			if m := c.masks[e.size]; m != everyLane {
				r = e.Blend(m, r, partial[i])
			}
			e.Copy(partial[i], r)
		}
	})
	total := partial[:1]
	for _, r := range partial[1:] {
		total = merge(total, value{r})
	}
	for bytes := e.bytes / 2; bytes >= e.size; bytes /= 2 {
		total = merge(total, value{e.BringDown(total[0], bytes)})
	}
	e.StoreFirstLane(total[0], e.result())
	e.Return()
}
