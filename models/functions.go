package models

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/internal/ops"
)

// The functions in this file stand in for gorgonia's own, which give wrong
// answers in some or all cases. A negative axis counts from the end.

// SoftMax returns exp(x) / Σ exp(x) along an axis, without overflow.
func SoftMax(x *gorgonia.Node, axis int) (*gorgonia.Node, error) { return ops.SoftMax(x, axis) }

// LogSoftMax returns x − log Σ exp(x) along an axis, without overflow.
func LogSoftMax(x *gorgonia.Node, axis int) (*gorgonia.Node, error) { return ops.LogSoftMax(x, axis) }

// LogSumExp returns log Σ exp(x) along an axis, without overflow. The result
// lacks that axis.
func LogSumExp(x *gorgonia.Node, axis int) (*gorgonia.Node, error) { return ops.LogSumExp(x, axis) }

// Norm returns (Σ |x|ᵖ)^(1/p) along an axis, for p from 1 to +Inf. The result
// lacks that axis. Where x is zero, so is the gradient.
func Norm(x *gorgonia.Node, axis int, p float64) (*gorgonia.Node, error) { return ops.Norm(x, axis, p) }

// Slice returns the elements from start to just before end along an axis. Unlike
// gorgonia.Slice, it keeps the axis when one element is left.
func Slice(x *gorgonia.Node, axis, start, end int) (*gorgonia.Node, error) {
	return ops.Slice(x, axis, start, end)
}

// AveragePool returns the means under a square window that moves by stride over
// images of rows × channels × height × width, without padding.
func AveragePool(x *gorgonia.Node, size, stride int) (*gorgonia.Node, error) {
	return ops.AveragePool(x, ops.Square(size, stride, 0))
}

// MaxPool is like [AveragePool], but takes the maximum.
func MaxPool(x *gorgonia.Node, size, stride int) (*gorgonia.Node, error) {
	return ops.MaxPool(x, ops.Square(size, stride, 0))
}

// GlobalAveragePool returns the mean of each channel of images of
// rows × channels × height × width, as a matrix of rows × channels.
func GlobalAveragePool(x *gorgonia.Node) (*gorgonia.Node, error) {
	if x.Dims() != 4 {
		return nil, fmt.Errorf("images must be rows × channels × height × width, not %v", x.Shape())
	}
	return gorgonia.Mean(x, 2, 3)
}
