package main

import "github.com/nestgrad/nestgrad/internal/kernel/gen/machine"

func (e *emitter) arithmetic() {
	e.map2("add", e.add)
	e.map2("sub", e.sub)
	e.map2("mul", e.mul)
	e.map2("div", e.div)
	e.map2("maximum", e.maxOrNaN)

	indicator := func(is machine.Comparison) func(x, y value) value {
		return func(x, y value) value { return e.where(x, is, y, e.constant(1), e.constant(0)) }
	}
	e.map2("less", indicator(less))
	e.map2("lessEqual", indicator(lessEqual))
	e.map2("equal", indicator(equal))
	e.map2("notEqual", indicator(notEqual))

	e.elementwise("fill", "(dst []T, alpha T)", func(c *cursor) {
		c.set("dst", c.scalar("alpha"))
	})
	e.elementwise("scale", "(dst, x []T, alpha T)", func(c *cursor) {
		c.set("dst", e.mul(c.scalar("alpha"), c.get("x")))
	})
	e.elementwise("addConst", "(dst, x []T, alpha T)", func(c *cursor) {
		c.set("dst", e.add(c.scalar("alpha"), c.get("x")))
	})
	e.elementwise("axpy", "(dst, x []T, alpha T)", axpy)
	e.moveRows("copyRows", "T")
}

func axpy(c *cursor) { c.set("dst", c.mulAdd(c.scalar("alpha"), c.get("x"), c.get("dst"))) }

func move(c *cursor) { c.set("dst", c.get("x")) }

// moveRows emits a routine that moves a matrix whose first row is dst, from elements of the given type.
func (e *emitter) moveRows(field, from string) {
	e.routine(field, "(dst []T, x []"+from+", rows, dstStride, xStride int)")
	dst, x := e.integer(e.param("dst").Base()), e.integer(e.param("x").Base())
	dstStride, xStride := e.stride(e.param("dstStride"), e.element), e.stride(e.param("xStride"), e.size)
	e.countDown("rows", e.integer(e.param("rows")), 1, func() {
		e.sweep(func(c *cursor) {
			e.Set(c.slices["dst"].base, dst)
			e.Set(c.slices["x"].base, x)
			move(c)
		})
		e.increase(dst, dstStride)
		e.increase(x, xStride)
	})
	e.Return()
}

// conversions emits the routines that mix T with float64. Their lanes are
// float64, and loads and stores do the converting.
func (e *emitter) conversions() {
	wide := &emitter{unit: e.unit, element: e.element, size: 8}
	wide.elementwise("narrow", "(dst []T, x []float64)", move)
	wide.moveRows("narrowRows", "float64")
	wide.elementwise("widen", "(dst []float64, x []T)", move)
	wide.elementwise("axpyWide", "(dst []float64, x []T, alpha float64)", axpy)
}

// adam follows adamGo.
func (e *emitter) adam() {
	e.elementwise("adam", "(x, grad, mean, square []T, c AdamCoefficients)", func(c *cursor) {
		coefficient := func(name string) value { return e.everywhere(e.Broadcast(place(e.param("c").Field(name)))) }
		average := func(beta, old, fresh value) value {
			return e.mulAdd(beta, old, e.mul(e.sub(e.constant(1), beta), fresh))
		}
		g := e.mul(c.get("grad"), coefficient("Unit"))
		m := average(coefficient("Beta1"), c.get("mean"), g)
		m = e.where(e.abs(m), less, e.constant(e.kernelConstant("smallestMean")), e.constant(0), m)
		c.set("mean", m)
		v := average(coefficient("Beta2"), c.get("square"), e.mul(g, g))
		c.set("square", e.atLeast(v, e.kernelConstant("smallestSquare")))
		step := e.div(e.mul(coefficient("Rate"), m), e.add(e.sqrt(v), coefficient("Epsilon")))
		c.set("x", e.sub(c.get("x"), step))
	})
}
