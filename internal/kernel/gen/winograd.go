package main

// winograd emits the transforms that plain_winograd.go defines. Their points are 0, ±a, ±b and ∞,
// in that order. The two points of a pair share the even and the odd part of a polynomial.
func (e *emitter) winograd() {
	a, b := e.kernelConstant("nearPoint"), e.kernelConstant("farPoint")
	// These scale the filter, at 0, ±a and ±b.
	s0, sa, sb := 1/(a*a*b*b), 1/(2*a*a*(a*a-b*b)), 1/(2*b*b*(b*b-a*a))

	times := func(c float64, x value) value { return e.mul(e.constant(c), x) }
	plus := func(x value, c float64, y value) value { return e.mulAdd(e.constant(c), y, x) }
	// pair returns even ± c·odd.
	pair := func(even value, c float64, odd value) (value, value) { return plus(even, c, odd), plus(even, -c, odd) }

	e.table.WriteString("winogradRoutines: winogradRoutines[" + e.typeName() + "]{\n")
	e.mix("fromPixels", 6, func(d []value) []value {
		t := make([]value, 6)
		t[0] = plus(plus(d[4], -a*a-b*b, d[2]), a*a*b*b, d[0])
		t[5] = plus(plus(d[5], -a*a-b*b, d[3]), a*a*b*b, d[1])
		t[1], t[2] = pair(plus(d[4], -b*b, d[2]), a, plus(d[3], -b*b, d[1]))
		t[3], t[4] = pair(plus(d[4], -a*a, d[2]), b, plus(d[3], -a*a, d[1]))
		return t
	})
	e.mix("fromFilter", 3, func(g []value) []value {
		t := []value{0: times(s0, g[0]), 5: g[2]}
		t[1], t[2] = pair(plus(times(sa, g[0]), sa*a*a, g[2]), sa*a, g[1])
		t[3], t[4] = pair(plus(times(sb, g[0]), sb*b*b, g[2]), sb*b, g[1])
		return t
	})
	e.mix("fromResults", 4, func(y []value) []value {
		t := []value{0: y[0], 5: y[3]}
		t[1], t[2] = pair(plus(y[0], a*a, y[2]), a, plus(y[1], a*a, y[3]))
		t[3], t[4] = pair(plus(y[0], b*b, y[2]), b, plus(y[1], b*b, y[3]))
		return t
	})
	e.mix("toResults", 6, func(t []value) []value {
		evenA, oddA, evenB, oddB := e.add(t[1], t[2]), e.sub(t[1], t[2]), e.add(t[3], t[4]), e.sub(t[3], t[4])
		return []value{
			e.add(t[0], e.add(evenA, evenB)), plus(times(a, oddA), b, oddB),
			plus(times(a*a, evenA), b*b, evenB), plus(plus(t[5], a*a*a, oddA), b*b*b, oddB),
		}
	})
	e.mix("toFilter", 6, func(t []value) []value {
		evenA, oddA, evenB, oddB := e.add(t[1], t[2]), e.sub(t[1], t[2]), e.add(t[3], t[4]), e.sub(t[3], t[4])
		return []value{
			plus(plus(times(s0, t[0]), sa, evenA), sb, evenB), plus(times(sa*a, oddA), sb*b, oddB),
			plus(plus(t[5], sa*a*a, evenA), sb*b*b, evenB),
		}
	})
	e.table.WriteString("},\n")
}

// mix emits a routine that reads a number of vectors, and writes those that f makes of them.
func (e *emitter) mix(field string, inputs int, f func([]value) []value) {
	e.routine(field, "(dst, src []T, m mixing)")
	bytes := func(name string) integer { return e.stride(e.param("m").Field(name), e.size) }
	dst, src := e.integer(e.param("dst").Base()), e.integer(e.param("src").Base())
	dstStride, srcStride := bytes("dstStride"), bytes("srcStride")
	e.countDown("rounds", e.integer(e.param("m").Field("rounds")), 1, func() {
		e.sweepInGroups([]int{1}, func(c *cursor) {
			x := make([]value, inputs)
			e.Set(c.slices["src"].base, src)
			for i := range x {
				x[i] = c.get("src")
				e.increase(c.slices["src"].base, srcStride)
			}
			e.Set(c.slices["dst"].base, dst)
			for _, y := range f(x) {
				c.set("dst", y)
				e.increase(c.slices["dst"].base, dstStride)
			}
		})
		e.increase(dst, bytes("dstStep"))
		e.increase(src, bytes("srcStep"))
	})
	e.Return()
}
