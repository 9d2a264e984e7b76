package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"

	"github.com/nestgrad/nestgrad/internal/kernel/gen/machine"
)

// panels emits the inner routines of matrix products.
func (e *emitter) panels() {
	e.list("lanes", e.lanes())
	e.everyWidth("panel", e.panel)
}

// everyWidth emits a pair of routines for each number of vectors, which take an operand of the given type.
func (e *emitter) everyWidth(operand string, body func(vectors int, ragged bool)) {
	var pairs strings.Builder
	for i := range e.tileRows {
		pairs.WriteString(e.pair(operand, i+1, "(p "+operand+"[T])", body))
	}
	e.list(operand+"s", fmt.Sprintf("[]panelPair[func(%s[%s])]{\n%s}", operand, e.typeName(), &pairs))
}

// pair emits two routines, and returns their line of a table. In the ragged one, the last vector is under
// a mask. That costs some processors as much as a multiply-add, so the whole one does without.
func (e *emitter) pair(name string, vectors int, signature string, body func(vectors int, ragged bool)) string {
	emit := func(kind string) string {
		full := e.begin(fmt.Sprint(name, vectors, kind), signature)
		body(vectors, kind == "Ragged")
		return full
	}
	return fmt.Sprintf("{%s, %s},\n", emit("Whole"), emit("Ragged"))
}

// A panelEmitter holds the registers that live through a whole panel. The
// pointers are to the first row not yet done, and the strides are in bytes.
type panelEmitter struct {
	*emitter
	masks []mask // for each vector of a row

	c, a, start                  integer
	cStride, aRow, aCol, bStride integer
}

func (e *emitter) panelField(name string) gotypes.Component { return e.param("p").Field(name) }

func (e *emitter) newPanel(vectors int, ragged bool) panelEmitter {
	p := panelEmitter{emitter: e, masks: make([]mask, vectors)}
	if ragged {
		count := e.integer(e.panelField("n"))
		e.Update(count, machine.Minus, immediate((vectors-1)*e.lanes()))
		p.masks[vectors-1] = e.FirstLanes(count, e.size)
	}
	return p
}

// panel goes down a panel in tiles as tall as the registers allow, and then in
// ever shorter ones.
func (e *emitter) panel(vectors int, ragged bool) {
	p := e.newPanel(vectors, ragged)
	p.loadOperands()

	rows := e.integer(e.panelField("m"))
	for _, height := range []int{e.tileRows[vectors-1], 4, 2, 1} {
		label := fmt.Sprint("rows", height)
		e.countDown(label, rows, height, func() {
			sums := p.loadTile(height)
			p.multiply(label, sums)
			p.finishTile(label, sums)
		})
	}
	e.Return()
}

// loadOperands sets the pointers and the strides.
func (p *panelEmitter) loadOperands() {
	pointer := func(name string) integer { return p.integer(p.panelField(name).Base()) }
	stride := func(name string) integer { return p.stride(p.panelField(name), p.size) }
	p.c, p.a, p.start = pointer("c"), pointer("a"), pointer("start")
	p.cStride, p.aRow, p.aCol, p.bStride = stride("cStride"), stride("aRow"), stride("aCol"), stride("bStride")
}

func (p panelEmitter) loadRow(pointer integer) value {
	row := make(value, len(p.masks))
	for j, m := range p.masks {
		row[j] = p.Load(address{Base: pointer, Offset: j * p.bytes}, p.size, m)
	}
	return row
}

func (p panelEmitter) storeRow(row value, pointer integer) {
	for j, sum := range row {
		p.Store(sum, address{Base: pointer, Offset: j * p.bytes}, p.size, p.masks[j])
	}
}

func (p panelEmitter) loadTile(height int) []value {
	p.Comment(fmt.Sprintf("A tile of %d × %d vectors.", height, len(p.masks)))
	stride := p.stride(p.panelField("startStride"), p.size)
	sums := make([]value, height)
	for i := range sums {
		sums[i] = p.loadRow(p.start)
		p.increase(p.start, stride)
	}
	return sums
}

// multiply adds to the tile, for each l, column l of a times row l of b. This
// loop is where training spends its time.
func (p panelEmitter) multiply(label string, sums []value) {
	a := p.walk(p.a, p.aRow, len(sums))
	b, depth := p.integer(p.panelField("b").Base()), p.integer(p.panelField("k"))
	p.Label(label + "_multiply")
	p.addOuterProduct(sums, b, func(i int) address { return a.rows[i] })
	p.advance(a, p.aCol)
	p.increase(b, p.bStride)
	p.Repeat(depth, label+"_multiply")
	p.skipRows(p.a, p.aRow, len(sums))
}

// addOuterProduct adds to each row i of the tile the row at b, times the number
// at factor(i).
func (p panelEmitter) addOuterProduct(sums []value, b integer, factor func(i int) address) {
	row := p.loadRow(b)
	for i := range sums {
		p.AccumulateRow(sums[i], row, factor(i))
	}
}

// gate applies the gate to the tile, if there is one, and then skips to the store.
func (p panelEmitter) gate(label string, sums []value) {
	p.JumpIf(place(p.panelField("gate").Len()), equal, immediate(0), label+"_ungated")
	gate := p.integer(p.panelField("gate").Base())
	p.increase(gate, p.c)
	p.Update(gate, machine.Minus, place(p.panelField("c").Base()))
	apply := func(f func(sum, g vector)) {
		for _, row := range sums {
			for j, sum := range row {
				f(sum, p.Load(address{Base: gate, Offset: j * p.bytes}, p.size, p.masks[j]))
			}
			p.increase(gate, p.cStride)
		}
		p.Jump(label + "_store")
	}
	p.JumpIfFlag(place(p.panelField("rectify")), true, label+"_mask")
	apply(func(sum, g vector) { p.Apply(sum, sum, machine.Mul, g) })
	p.Label(label + "_mask")
	zero := p.constant(0)[0]
	apply(func(sum, g vector) { p.KeepWhere(sum, g, machine.NotLessEqual, zero) })
	p.Label(label + "_ungated")
}

func (p panelEmitter) rectify(label string, sums []value) {
	p.JumpIfFlag(place(p.panelField("rectify")), false, label+"_store")
	zero := p.constant(0)[0]
	for _, row := range sums {
		for _, sum := range row {
			p.Apply(sum, zero, machine.Max, sum)
		}
	}
	p.Label(label + "_store")
}

// finishTile applies the gate or the ReLU, and stores the tile.
func (p panelEmitter) finishTile(label string, sums []value) {
	p.gate(label, sums)
	p.rectify(label, sums)
	for _, row := range sums {
		p.storeRow(row, p.c)
		p.increase(p.c, p.cStride)
	}
}

// peak emits a loop of nothing but independent multiply-adds, and returns from
// it the number of floating-point operations in a round.
func (e *emitter) peak() {
	// There are more chains than latency × ports, on any current processor.
	chains := 12
	if e.isa == neon {
		chains = 24
	}
	e.routine("peak", "(rounds int) int")
	e.width = chains
	zero := e.constant(0)
	sums := e.clone(zero)
	e.countDown("rounds", e.integer(e.param("rounds")), 1, func() {
		for _, sum := range sums {
			e.Accumulate(sum, zero[0], zero[0])
		}
	})
	e.StoreInteger(e.fresh(immediate(2*chains*e.lanes())), e.result())
	e.Return()
}
