package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// columns emits the passes of a normalization. Each keeps a stretch of its
// vectors in registers, and goes down the rows of its matrices.
func (e *emitter) columns() {
	e.elementwise("addColumnProducts", "(dst, xCentre, yCentre, x, y []T, rows int)", func(c *cursor) {
		sums, u, v := c.get("dst"), c.get("xCentre"), c.get("yCentre")
		c.eachRow(e.integer(e.Param("rows")), []string{"x", "y"}, func() {
			x, y := e.sub(c.get("x"), u), e.sub(c.get("y"), v)
			for i, sum := range sums {
				e.accumulate(sum, x[i], y[i])
			}
		})
		c.set("dst", sums)
	})
	e.elementwise("scaleColumns", "(centre, scale, shift, dst, x []T, rows int)", func(c *cursor) {
		centre, scale, shift := c.get("centre"), c.get("scale"), c.get("shift")
		c.eachRow(e.integer(e.Param("rows")), []string{"dst", "x"}, func() {
			c.set("dst", e.mulAdd(e.sub(c.get("x"), centre), scale, shift))
		})
	})
	e.elementwise("addScaledColumns", "(scale, dst, x []T, rows int)", func(c *cursor) {
		scale := c.get("scale")
		c.eachRow(e.integer(e.Param("rows")), []string{"dst", "x"}, func() {
			c.set("dst", e.mulAdd(c.get("x"), scale, c.get("dst")))
		})
	})
}

// eachRow emits body for each row of some matrices, whose rows are as long as the
// routine's first argument.
func (c *cursor) eachRow(rows reg.GPVirtual, matrices []string, body func()) {
	stride := c.stride(c.ParamIndex(0).Len(), c.size)
	for _, name := range matrices {
		c.Load(c.Param(name).Base(), c.slices[name].base)
	}
	c.countDown(c.label+"_rows", rows, 1, func() {
		body()
		for _, name := range matrices {
			c.ADDQ(stride, c.slices[name].base)
		}
	})
}

// pools emits pooling and its adjoints. They follow plain_image.go.
func (e *emitter) pools() {
	e.pool("maxPool", "(y, x []T, p pooling)", func(w window) { w.set("y", w.maximum()) })
	e.pool("sumPool", "(y, x []T, p pooling)", func(w window) {
		w.set("y", w.fold("sum", 0, func(sum value) value { return e.add(sum, w.get("x")) }))
	})
	e.pool("maxPoolBack", "(dy, dx, x []T, p pooling)", func(w window) {
		top := w.maximum()
		atTop := func(v value) value { return e.where(w.get("x"), equal, top, v, e.constant(0)) }
		ties := w.fold("ties", 0, func(ties value) value { return e.add(ties, atTop(e.constant(1))) })
		share := e.div(w.get("dy"), ties)
		w.eachTap("share", func() { w.set("dx", e.add(w.get("dx"), atTop(share))) })
	})
	e.pool("sumPoolBack", "(dy, dx []T, p pooling)", func(w window) {
		dy := w.get("dy")
		w.eachTap("add", func() { w.set("dx", e.add(w.get("dx"), dy)) })
	})
}

// A window is a cursor at one place of a pooling window.
type window struct {
	*cursor
	corner reg.GPVirtual // the address of the place's entry in the table
}

// pool emits a routine that runs body at every place, for every channel.
func (e *emitter) pool(field, signature string, body func(window)) {
	e.routine(field, signature)
	corners := e.Param("p").Field("corners")
	e.sweepInGroups([]int{1}, func(c *cursor) {
		w := window{c, e.integer(corners.Base())}
		c.eachRow(e.integer(corners.Len()), []string{e.signature.Params().At(0).Name()}, func() {
			body(w)
			e.ADDQ(operand.U8(8), w.corner)
		})
	})
	e.end()
}

// eachTap emits body with the images x and dx at each pixel of the window.
func (w window) eachTap(label string, body func()) {
	taps := w.Param("p").Field("taps")
	tap := w.integer(taps.Base())
	w.countDown(w.label+"_"+label, w.integer(taps.Len()), 1, func() {
		offset := w.GP64()
		w.MOVQ(operand.Mem{Base: w.corner}, offset)
		w.ADDQ(operand.Mem{Base: tap}, offset)
		for _, name := range []string{"x", "dx"} {
			if image, ok := w.slices[name]; ok {
				w.Load(w.Param(name).Base(), image.base)
				w.LEAQ(operand.Mem{Base: image.base, Index: offset, Scale: uint8(w.size)}, image.base)
			}
		}
		body()
		w.ADDQ(operand.U8(8), tap)
	})
}

// fold returns what step makes of the first value, over the pixels of the window.
func (w window) fold(label string, first float64, step func(value) value) value {
	total := w.clone(w.constant(first))
	w.eachTap(label, func() { w.VMOVAPS(step(total)[0], total[0]) })
	return total
}

func (w window) maximum() value {
	return w.fold("maximum", math.Inf(-1), func(top value) value { return w.maxOrNaN(w.get("x"), top) })
}
