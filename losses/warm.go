package losses

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/ranks"
)

// inherit copies to x the parameters that the network shares, by name and shape, with the
// model that it starts from. It returns how many values that is.
func (c *core) inherit(x []float64) (values int) {
	origin := c.net.Origin()
	if origin == nil {
		return 0
	}
	for _, p := range c.program.Params() {
		if trained, shape := origin.Param(p.Name); trained != nil && slices.Equal(shape, p.Shape) {
			values += copy(x[p.Offset:], trained)
		}
	}
	return values
}

// continuesOrigin reports whether the network starts with all the parameters of a model, and
// no others, so that its outputs are that model's.
func (c *core) continuesOrigin() bool {
	origin, dim := c.net.Origin(), c.program.Dim()
	return origin != nil && len(origin.Params()) == dim && c.inherit(make([]float64, dim)) == dim
}

// checkOrigin verifies that a network has some use for the model that it starts from.
func (c *core) checkOrigin() error {
	switch origin := c.net.Origin(); {
	case origin == nil:
	case origin.Inputs() != c.program.Inputs():
		return fmt.Errorf("the model that training starts from has %d inputs, and this problem has %d; start from a model of the same kind",
			origin.Inputs(), c.program.Inputs())
	case !c.inheritsWeights() || c.net.IsLinear() && !origin.Network().IsLinear():
		return fmt.Errorf("the network %q has no weights of the same name and shape as %q, the model that training starts from; "+
			"use that model's network, perhaps with another last layer", c.net, origin.Network())
	}
	return nil
}

// inheritsWeights reports whether the network's first parameter comes from its origin. If that
// one is new, the others have lost the inputs that they were trained on.
func (c *core) inheritsWeights() bool {
	params := c.program.Params()
	if len(params) == 0 {
		return false
	}
	trained, shape := c.net.Origin().Param(params[0].Name)
	return trained != nil && slices.Equal(shape, params[0].Shape)
}

// rescaledOrigin returns the parameters with which a linear network predicts, under its own
// scaling, what the linear model that it starts from does.
func (c *core) rescaledOrigin() []float64 {
	s := c.model.Scaling
	weights, intercept, _ := c.net.Origin().Coefficients()
	bias := (intercept + floats.Dot(weights, s.InputMean) - s.OutputMean) / s.OutputScale
	floats.Mul(weights, s.InputScale)
	floats.Scale(1/s.OutputScale, weights)
	return append(weights, bias)[:c.program.Dim()]
}

// describeOrigin identifies, in a checkpoint, the model that training started from.
func (c *core) describeOrigin() string {
	origin := c.net.Origin()
	if origin == nil {
		return ""
	}
	return fmt.Sprint(" from ", ranks.Digest(origin.Params()), origin.Spec().Scaling, origin.Spec().Classes)
}
