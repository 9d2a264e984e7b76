package main

import (
	"fmt"
	"go/types"
)

// A cursor is a place in the slice arguments of an element-wise routine. The
// first of them sets the length.
type cursor struct {
	*emitter
	label  string // of the loop that it is in
	slices map[string]slice
	index  integer
	masks  map[int]mask // by element size; empty, except at the ragged end
}

type slice struct {
	base integer
	size int // of an element
}

// get returns the elements of a slice at the cursor.
func (c *cursor) get(name string) value {
	s := c.slices[name]
	return c.each(func(i int) vector { return c.Load(c.at(s, i), s.size, c.masks[s.size]) })
}

// set writes the elements of a slice at the cursor.
func (c *cursor) set(name string, v value) {
	s := c.slices[name]
	for i, r := range v {
		c.Store(r, c.at(s, i), s.size, c.masks[s.size])
	}
}

// scalar returns an argument that is one number.
func (c *cursor) scalar(name string) value {
	return c.everywhere(c.Broadcast(place(c.param(name))))
}

func (c *cursor) at(s slice, i int) address {
	return address{Base: s.base, Index: c.index, Scale: s.size, Offset: i * c.lanes() * s.size}
}

// sweep emits body three times: in a loop over groups of vectors, in a loop
// over single vectors, and under a mask for what is left. So an element goes
// through the same arithmetic wherever it lies.
func (e *emitter) sweep(body func(*cursor)) { e.sweepInGroups([]int{e.group, 1}, body) }

// sweepInGroups is sweep with a loop for each of the widths, which end in 1.
func (e *emitter) sweepInGroups(widths []int, body func(*cursor)) {
	c := &cursor{emitter: e, slices: make(map[string]slice), index: e.fresh(immediate(0)), masks: make(map[int]mask)}
	var sizes []int
	for param := range e.params.Variables() {
		if t, ok := param.Type().(*types.Slice); ok {
			size := int(types.SizesFor("gc", "amd64").Sizeof(t.Elem()))
			c.slices[param.Name()] = slice{e.integer(e.param(param.Name()).Base()), size}
			sizes = append(sizes, size)
		}
	}
	left := e.integer(e.length())

	for _, width := range widths {
		e.width, c.label = width, fmt.Sprint("vectors", width)
		e.countDown(c.label, left, width*e.lanes(), func() {
			body(c)
			e.increase(c.index, immediate(width*e.lanes()))
		})
	}
	c.label = "rest"
	e.ifNonzero(c.label, left, func() {
		for _, size := range sizes {
			if c.masks[size] == everyLane {
				c.masks[size] = e.FirstLanes(left, size)
			}
		}
		body(c)
	})
}

// elementwise emits a whole routine that runs body over its slices.
func (e *emitter) elementwise(field, signature string, body func(*cursor)) {
	e.routine(field, signature)
	e.sweep(body)
	e.Return()
}

// map1 emits the routine dst[i] = f(x[i]).
func (e *emitter) map1(field string, f func(x value) value) {
	e.elementwise(field, "(dst, x []T)", func(c *cursor) { c.set("dst", f(c.get("x"))) })
}

// map2 emits the routine dst[i] = f(x[i], y[i]).
func (e *emitter) map2(field string, f func(x, y value) value) {
	e.elementwise(field, "(dst, x, y []T)", func(c *cursor) { c.set("dst", f(c.get("x"), c.get("y"))) })
}
