// Package tape runs a network as a flat list of steps over preallocated
// buffers. It knows nothing of graphs or shapes: a [Recorder] is told the
// arithmetic on flat vectors, [Recorder.Finish] fuses, schedules and places it,
// and a [Machine] runs the result on the kernels, a tile of rows at a time.
package tape

import "github.com/nestgrad/nestgrad/internal/kernel"

// A Value is the result of a step: one vector for each row, or a single vector
// that all rows share.
type Value struct {
	Width  int // elements in the vector
	PerRow bool

	step   *step // the step that computes it
	space  space
	offset int // where it starts in its space
}

// A stage says how often a step runs.
type stage int

const (
	setup    stage = iota // once for a machine: constants
	load                  // once for a parameter vector
	forward               // for each tile of rows
	backward              // for each tile of cotangents
	finish                // turns sums over rows into the gradient
	stages
)

// A space is one of a machine's blocks of memory.
type space int

const (
	shared  space = iota // values that do not belong to a row
	scratch              // per-row values that die within their pass
	kept                 // per-row values that the backward pass needs from the forward pass
	spaces
)

type opcode int

const (
	opConstant opcode = iota
	opZero
	opParam
	opInput
	opCotangent
	opMask
	opOutput
	opInputGradient
	opParamGradient
	opUnary
	opBinary
	opSpread
	opPack
	opProduct
	opBatchProduct
	opSumProducts
	opSumRows
	opSum
	opMax
	opGather
	opScatter
	opConcat
	opTranspose
	opPackFilters
	opConvolve
	opConvolveBack
	opFilterSums
	opFilterGradient
	opMaxPool
	opSumPool
	opMaxPoolBack
	opSumPoolBack
	opMoments
	opNormalize
	opNormSums
	opNormalizeBack
	opLookup
	opLookupBack
	opCall
)

// A step is one operation. Which of its settings matter depends on op.
type step struct {
	op    opcode
	stage stage
	in    []*Value
	out   *Value
	slope *Value // a second result, of SiLU alone
	sums  bool   // out is a sum over all the rows since Load

	unary          Unary
	binary         Binary
	m, k, n        int // a product of m×k and k×n, or a reduction of the middle axis of m×k×n
	transA, transB bool
	rectify        bool
	sparse         bool    // of a sum of products or a packed matrix: the left operand has the zeros of a ReLU
	gated          bool    // the third operand is a gate, and not a bias
	index          int     // an offset in the parameters, or the layer of a mask
	packed         int     // which of a machine's packed matrices or filters
	number         float64 // a dropout rate
	numbers        []float64
	runs           []run
	conv           *kernel.Convolution
	scan           *kernel.Scan
	norm           Norm
	table          *Table
	call           Callback
}

// A Tape is a finished list of steps. It is immutable.
type Tape struct {
	steps   [stages][]*step
	sizes   [spaces]int // elements in each space
	packs   int         // packed matrices
	filters int         // packed filters

	dim    int  // parameters
	double bool // float64 and not float32

	tile  int  // rows in a tile
	slots int  // tiles whose kept values are stored
	fixed bool // short tiles are padded, because a callback has static shapes
}

// Capacity returns the most rows that Backward handles without replaying any.
func (t *Tape) Capacity() int { return t.slots * t.tile }

// HasCalls reports whether the tape has a step made by [Recorder.Call].
func (t *Tape) HasCalls() bool { return t.fixed }
