package main

import "math"

// columns emits the passes of a normalization. Each keeps a stretch of its
// vectors in registers, and goes down the rows of its matrices.
func (e *emitter) columns() {
	e.elementwise("addColumnProducts", "(dst, xCentre, yCentre, x, y []T, rows int)", func(c *cursor) {
		sums, u, v := c.get("dst"), c.get("xCentre"), c.get("yCentre")
		c.eachRow(e.integer(e.param("rows")), []string{"x", "y"}, func() {
			x, y := e.sub(c.get("x"), u), e.sub(c.get("y"), v)
			for i, sum := range sums {
				e.Accumulate(sum, x[i], y[i])
			}
		})
		c.set("dst", sums)
	})
	e.elementwise("scaleColumns", "(centre, scale, shift, dst, x []T, rows int)", func(c *cursor) {
		centre, scale, shift := c.get("centre"), c.get("scale"), c.get("shift")
		c.eachRow(e.integer(e.param("rows")), []string{"dst", "x"}, func() {
			c.set("dst", e.mulAdd(e.sub(c.get("x"), centre), scale, shift))
		})
	})
	e.elementwise("addScaledColumns", "(scale, dst, x []T, rows int)", func(c *cursor) {
		scale := c.get("scale")
		c.eachRow(e.integer(e.param("rows")), []string{"dst", "x"}, func() {
			c.set("dst", e.mulAdd(c.get("x"), scale, c.get("dst")))
		})
	})
}

// eachRow emits body for each row of some matrices, whose rows are as long as the
// routine's first argument.
func (c *cursor) eachRow(rows integer, matrices []string, body func()) {
	stride := c.stride(c.length(), c.size)
	for _, name := range matrices {
		c.Set(c.slices[name].base, place(c.param(name).Base()))
	}
	c.countDown(c.label+"_rows", rows, 1, func() {
		body()
		for _, name := range matrices {
			c.increase(c.slices[name].base, stride)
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
	corner integer // the address of the place's entry in the table
}

// pool emits a routine that runs body at every place, for every channel.
func (e *emitter) pool(field, signature string, body func(window)) {
	e.routine(field, signature)
	corners := e.param("p").Field("corners")
	e.sweepInGroups([]int{2, 1}, func(c *cursor) {
		w := window{c, e.integer(corners.Base())}
		c.eachRow(e.integer(corners.Len()), []string{e.params.At(0).Name()}, func() {
			body(w)
			e.increase(w.corner, immediate(8))
		})
	})
	e.Return()
}

// eachTap emits body with the images x and dx at each pixel of the window.
func (w window) eachTap(label string, body func()) {
	taps := w.param("p").Field("taps")
	tap := w.integer(taps.Base())
	w.countDown(w.label+"_"+label, w.integer(taps.Len()), 1, func() {
		offset := w.fresh(address{Base: w.corner})
		w.increase(offset, address{Base: tap})
		for _, name := range []string{"x", "dx"} {
			if image, ok := w.slices[name]; ok {
				w.Set(image.base, place(w.param(name).Base()))
				w.Locate(image.base, address{Base: image.base, Index: offset, Scale: w.size})
			}
		}
		body()
		w.increase(tap, immediate(8))
	})
}

// fold returns what step makes of the first value, over the pixels of the window.
func (w window) fold(label string, first float64, step func(value) value) value {
	total := w.clone(w.constant(first))
	w.eachTap(label, func() {
		for i, r := range step(total) {
			w.Copy(total[i], r)
		}
	})
	return total
}

func (w window) maximum() value {
	return w.fold("maximum", math.Inf(-1), func(top value) value { return w.maxOrNaN(w.get("x"), top) })
}
