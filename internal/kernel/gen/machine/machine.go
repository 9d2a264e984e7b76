// Package machine defines the processor that the kernels are described for. It has as
// many registers as a routine asks for, and only the operations that the kernels need.
// Packages x86 and arm turn these into real instructions.
package machine

import "github.com/mmcloughlin/avo/gotypes"

// A Machine writes one file of Go assembly.
type Machine interface {
	Control
	Integers
	Memory
	Arithmetic
	Shuffles

	// Assembly returns the file, once all functions have been written.
	Assembly() ([]byte, error)
}

// Control is the part of a [Machine] that begins and ends functions, and jumps within them.
type Control interface {
	// Begin starts a function whose vectors have lanes of the given number of bytes.
	Begin(name string, signature *gotypes.Signature, lane int)
	Return()
	Comment(lines ...string)

	Label(name string)
	Jump(label string)
	JumpIf(x Operand, is Comparison, y Operand, label string)
	// JumpIfFlag jumps if the bool at flag has the given value.
	JumpIfFlag(flag Address, value bool, label string)
	// Repeat takes 1 from count, and jumps unless that leaves 0.
	Repeat(count Integer, label string)
}

// Integers is the part of a [Machine] that counts and makes addresses, in 64 bits.
type Integers interface {
	NewInteger() Integer
	Set(dst Integer, x Operand)
	// Update sets dst = dst op x.
	Update(dst Integer, op IntegerOp, x Operand)
	// Locate sets dst to the address itself.
	Locate(dst Integer, at Address)
	StoreInteger(x Integer, to Address)
	// Park returns x as an operand that takes no register, on a machine that has few.
	Park(x Integer) Operand
}

// Memory is the part of a [Machine] that reads and writes vectors. A size is that of
// an element in memory. It is the lane's, or 4 for float32 elements of float64 lanes.
type Memory interface {
	// FirstLanes returns the mask of count elements. Where the mask is used, count must be
	// at least 1, and less than the number of lanes.
	FirstLanes(count Integer, size int) Mask
	// Load sets the lanes outside the mask to 0.
	Load(from Address, size int, m Mask) Vector
	Store(x Vector, to Address, size int, m Mask)
	StoreFirstLane(x Vector, to Address)
	// Broadcast returns one number from memory in every lane.
	Broadcast(from Address) Vector
	// Pattern returns the given bits in every lane.
	Pattern(bits uint64) Vector
}

// Arithmetic is the part of a [Machine] that works lane by lane.
type Arithmetic interface {
	NewVector() Vector
	Copy(dst, x Vector)
	// Apply sets dst = x op y.
	Apply(dst, x Vector, op VectorOp, y Vector)
	Sqrt(x Vector) Vector
	// Shift moves the bits of each lane up, or down if bits is negative, and fills with zeros.
	Shift(x Vector, bits int) Vector

	// Accumulate sets sum += x·y, rounded once.
	Accumulate(sum, x, y Vector)
	// AccumulateRow sets each sums[j] += row[j] times the number at factor.
	AccumulateRow(sums, row []Vector, factor Address)
	// Horner returns p·x + c, rounded once. It may overwrite p.
	Horner(p, x, c Vector) Vector

	// Where returns yes in the lanes where x compares so with y, and no elsewhere.
	Where(x Vector, is Comparison, y, yes, no Vector) Vector
	// KeepWhere sets r to 0, except in the lanes where x compares so with y.
	KeepWhere(r, x Vector, is Comparison, y Vector)
	// Blend returns yes in the lanes of the mask, and no elsewhere.
	Blend(m Mask, yes, no Vector) Vector
}

// Bits is what a [Machine] needs for row panels, whose terms are the bits of an integer. A machine may lack it.
type Bits interface {
	// LanesWhere returns a bit for each lane, from the lowest up, which is set where x compares so with y.
	LanesWhere(x Vector, is Comparison, y Vector) Integer
	// TakeLowestBit clears the lowest bit that is set, and returns its place. There must be one.
	TakeLowestBit(bits Integer) Integer
	// AccumulateFrom is Accumulate with a whole vector in memory.
	AccumulateFrom(sum, x Vector, y Address)
}

// Shuffles is the part of a [Machine] that moves numbers between lanes.
type Shuffles interface {
	// BringDown returns a vector that starts with the second block of x, where a block
	// has the given number of bytes.
	BringDown(x Vector, bytes int) Vector
	// AddTotals adds the total of each vector's lanes to an element of dst. There are one
	// or four vectors, and the order of the additions is the same for both.
	AddTotals(dst Address, sums []Vector)
	// LoadHalves returns 32 bytes of lanes, in as many vectors as that takes. The first 16
	// are read from first, and the others from second.
	LoadHalves(first, second Address, size int) []Vector
	// Riffle interleaves the lanes of two results of LoadHalves, within each 16 bytes.
	Riffle(x, y Vector) (low, high Vector)
}
