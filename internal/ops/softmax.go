package ops

import (
	"fmt"

	"gorgonia.org/gorgonia"
)

// Axis checks that x has the given axis, which counts from the end if negative,
// and returns it counted from the start.
func Axis(x *gorgonia.Node, axis int) (int, error) {
	if axis < -x.Dims() || axis >= x.Dims() {
		return 0, fmt.Errorf("a node of shape %v has no axis %d", x.Shape(), axis)
	}
	return (axis + x.Dims()) % x.Dims(), nil
}

// shift returns x minus its maximum along an axis, and that maximum. The
// functions below do not depend on the shift, so no gradient goes through it.
func (c *Chain) shift(x *gorgonia.Node, axis int) (shifted, top *gorgonia.Node) {
	top = c.Do(Detach, c.Along(gorgonia.Max, x, axis))
	return c.Do2(gorgonia.Sub, x, c.Expand(top, x, axis)), top
}

func (c *Chain) logSumExp(shifted *gorgonia.Node, axis int) *gorgonia.Node {
	return c.Do(gorgonia.Log, c.Along(gorgonia.Sum, c.Do(gorgonia.Exp, shifted), axis))
}

// SoftMax returns exp(x) / Σ exp(x) along an axis.
func SoftMax(x *gorgonia.Node, axis int) (*gorgonia.Node, error) {
	axis, err := Axis(x, axis)
	c := Chain{err}
	shifted, _ := c.shift(x, axis)
	exp := c.Do(gorgonia.Exp, shifted)
	return c.Result(c.Do2(gorgonia.HadamardDiv, exp, c.Expand(c.Along(gorgonia.Sum, exp, axis), x, axis)))
}

// LogSoftMax returns x − log Σ exp(x) along an axis.
func LogSoftMax(x *gorgonia.Node, axis int) (*gorgonia.Node, error) {
	axis, err := Axis(x, axis)
	c := Chain{err}
	shifted, _ := c.shift(x, axis)
	return c.Result(c.Do2(gorgonia.Sub, shifted, c.Expand(c.logSumExp(shifted, axis), x, axis)))
}

// LogSumExp returns log Σ exp(x) along an axis, which the result lacks.
func LogSumExp(x *gorgonia.Node, axis int) (*gorgonia.Node, error) {
	axis, err := Axis(x, axis)
	c := Chain{err}
	shifted, top := c.shift(x, axis)
	return c.Result(c.Do2(gorgonia.Add, top, c.logSumExp(shifted, axis)))
}
