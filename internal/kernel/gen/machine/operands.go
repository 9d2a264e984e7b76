package machine

// Registers are numbered from 1 within a function, so the zero value is none.
type (
	// An Integer is a register that holds a count or an address.
	Integer int
	// A Vector is a register that holds lanes.
	Vector int
	// A Mask selects the first few lanes of a vector. Loads and stores under a mask do
	// not touch the memory of the other lanes. The zero Mask selects all.
	Mask int
)

// An Immediate is a number in an instruction. It is not negative.
type Immediate int

// An Address is Base + Index·Scale + Offset, or else that of an argument.
type Address struct {
	Base, Index   Integer
	Scale, Offset int
	Argument      string // its name, as go vet expects it; Offset is then from the first argument
}

// An Operand is an [Integer], an [Immediate], or the 64 bits at an [Address].
type Operand interface{ isOperand() }

func (Integer) isOperand()   {}
func (Immediate) isOperand() {}
func (Address) isOperand()   {}

// An IntegerOp is an operation of [Integers.Update].
type IntegerOp int

// The operations on integers. The last two take only an Immediate, and so does Times on arm64.
const (
	Plus IntegerOp = iota
	Minus
	Times
	ShiftLeft
	KeepBits
)

// A VectorOp is an operation of [Arithmetic.Apply].
type VectorOp int

// The operations on vectors.
const (
	Add VectorOp = iota
	Sub
	Mul
	Div
	Max   // NaN if y is NaN; if only x is, then y or NaN
	Min   // likewise
	Scale // x·2^y, on AVX-512 alone

	// These treat the lanes as integers.
	And
	Or
	AddBits
)

// A Comparison is a relation between two integers, or between two lanes.
type Comparison int

// The comparisons. The last three negate the first three, so they hold for NaN.
const (
	Equal Comparison = iota
	Less
	LessEqual
	NotEqual
	NotLess
	NotLessEqual
)
