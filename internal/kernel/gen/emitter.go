package main

import (
	"fmt"
	"go/constant"
	"go/token"
	"go/types"
	"log"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"

	"github.com/nestgrad/nestgrad/internal/kernel/gen/machine"
)

// The machine's operands, by their short names.
type (
	integer   = machine.Integer
	immediate = machine.Immediate
	address   = machine.Address
	vector    = machine.Vector
	mask      = machine.Mask
)

// everyLane is the mask that selects a whole vector.
const everyLane mask = 0

// An emitter writes the routines of one precision.
type emitter struct {
	*unit
	element int // bytes in the T of routines[T]
	size    int // bytes in a lane: the same, except in conversions

	params *types.Tuple       // of the current function
	frame  *gotypes.Signature // where its arguments are
	width  int                // registers in a value
}

// pick chooses between the float32 and the float64 form of something.
func pick[F any](e *emitter, single, double F) F {
	if e.size == 4 {
		return single
	}
	return double
}

func (e *emitter) typeName() string { return fmt.Sprint("float", 8*e.element) }

func (e *emitter) lanes() int { return e.bytes / e.size }

// begin starts a function, and returns its full name. In signature, T stands
// for the element type.
func (e *emitter) begin(name, signature string) string {
	name = fmt.Sprint(name, e.name, "F", 8*e.element)
	expression := "func" + strings.ReplaceAll(signature, "T", e.typeName())
	parsed, err := types.Eval(token.NewFileSet(), e.kernel, token.NoPos, expression)
	if err != nil {
		log.Fatalf("%s: %v", name, err)
	}
	checked := parsed.Type.(*types.Signature)
	e.params, e.frame, e.width = checked.Params(), gotypes.NewSignature(e.kernel, checked), 1
	fmt.Fprintf(&e.declarations, "\nfunc %s%s\n", name, e.frame)
	e.Begin(name, e.frame, e.size)
	return name
}

// routine starts the function that goes in a field of routines[T].
func (e *emitter) routine(field, signature string) { e.list(field, e.begin(field, signature)) }

// list sets a field of routines[T].
func (e *emitter) list(field string, value any) { fmt.Fprintf(&e.table, "%s: %v,\n", field, value) }

// param returns an argument of the current function.
func (e *emitter) param(name string) gotypes.Component { return e.frame.Params().Lookup(name) }

// length returns the length of the current function's first argument.
func (e *emitter) length() gotypes.Component { return e.frame.Params().At(0).Len() }

// result returns where the current function's result goes.
func (e *emitter) result() address { return place(e.frame.Results().At(0)) }

// place returns where an argument is.
func place(c gotypes.Component) address {
	basic, err := c.Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return address{Argument: basic.Addr.Symbol.Name, Offset: basic.Addr.Disp}
}

// kernelConstant returns the value of a constant of package kernel.
func (e *emitter) kernelConstant(name string) float64 {
	x, _ := constant.Float64Val(e.kernel.Scope().Lookup(name).(*types.Const).Val())
	return x
}
