// Package kernel holds the arithmetic that training spends its time in: matrix
// products, convolutions and element-wise loops, for float32 and float64.
//
// Every routine exists on four paths: AVX-512, AVX2 with FMA, NEON and plain Go.
// The fastest one the processor has is chosen at start; see [Path]. The plain
// Go loops, in the files named plain_*.go, define what each routine computes.
// The assembly is written by the program in the gen directory; docs/contributing/kernels.md
// tells how to change it.
//
// These rules hold throughout:
//
//   - The destination comes first. In an element-wise routine it may be the
//     same slice as an operand, but must not overlap one otherwise.
//   - Operands whose sizes disagree are the caller's bug, and cause a panic.
//   - Nothing is allocated, once a [Workspace] or [Packed] has grown to size.
//   - NaN propagates, except that [SparseA] may skip its product with 0.
//   - On one path, results are deterministic, and the bits of one element or
//     row do not depend on its position or on how many are computed with it.
//     Different paths may differ in the last bits.
package kernel

//go:generate go run -C gen .

// Float is the element type of every routine.
type Float interface{ float32 | float64 }
