package kernel

// This file holds what the assembly shares with the Go code. The generator
// reads it, so it must import nothing.

// A panel is a product narrow enough for a row of c to stay in registers:
//
//	for i := range m {
//		for j := range n {
//			sum := start[i*startStride+j]
//			for l := range k {
//				sum += a[i*aRow+l*aCol] * b[l*bStride+j]
//			}
//			c[i*cStride+j] = sum // or max(sum, 0), if rectify
//		}
//	}
//
// If there is a gate, with g its element at the same place as c's, what is stored is
// sum·g instead; or, if rectify, the sum itself but 0 where g ≤ 0.
//
// Every path adds in just that order, whatever the shape of its tiles. That is
// why a row's bits do not depend on the rows around it. None of m, n and k is 0.
type panel[T Float] struct {
	c, a, b []T
	start   []T // c itself, or else a bias or zeros with a stride of 0
	gate    []T

	m, n, k                                   int
	cStride, aRow, aCol, bStride, startStride int
	rectify                                   bool
}

// widestRowPanel is in vectors. A row panel is a [panel] with a word of bits for each row, and takes only
// the terms whose bits are set.
const widestRowPanel = 12

// An indexedPanel is a panel whose rows and terms are found through tables:
//
//	for i := range aRows {
//		for j := range n {
//			sum := start[j]
//			for l := range terms {
//				sum += a[aRows[i]+terms[l]] * b[l*bStride+j]
//			}
//			c[cRows[i]+j] = sum // or +=, if accumulate; then ReLU, if rectify
//		}
//	}
//
// Rows of c may overlap, unless rectify is set. There is at least one term.
type indexedPanel[T Float] struct {
	c, a, b, start      []T
	cRows, aRows, terms []int
	n, bStride          int
	accumulate, rectify bool
}

// A pooling holds the offsets of the places of a window in some images, and those
// of the window's pixels from there.
type pooling struct{ corners, taps []int }

// AdamCoefficients are the numbers that all elements of an [AdamStep] share.
type AdamCoefficients struct {
	Unit          float64 // multiplies the gradient first; 1 leaves it as it is
	Beta1, Beta2  float64 // how much of the old mean and of the old square is kept
	Rate, Epsilon float64 // with any bias correction already applied
}

// The moments of a parameter with no gradient would decay into subnormal
// numbers, which are slow. [AdamStep] stops them here.
const (
	smallestMean   = 1e-100
	smallestSquare = 1e-200
)

// The lowest numbers whose exponential is a normal float32 and a normal float64.
const (
	lowestExp32 = -0x1.5d589ep+6        // −87.3
	lowestExp64 = -0x1.6232bdd7abcd2p+9 // −708.4
)

// A mixing places the vectors of one of Winograd's transforms, which sets a few vectors to
// fixed combinations of a few others. It reads all before it writes any, so it can work in place.
type mixing struct {
	dstStride, srcStride int // from one vector to the next
	rounds               int // how often it is done
	dstStep, srcStep     int // from one round to the next
}

// Winograd's transforms evaluate polynomials at 0, ∞, ±nearPoint and ±farPoint. These
// points lose fewer bits than the usual ±1 and ±2.
const (
	nearPoint = 5.0 / 8
	farPoint  = 3.0 / 2
)
