package losses

import (
	"cmp"
	"fmt"
	"math"
)

// A setting is a named number that a user gave.
type setting struct {
	name  string
	value float64
}

// checkPositive verifies that settings are positive and finite.
func checkPositive(settings ...setting) error {
	for _, s := range settings {
		if !(s.value > 0) || math.IsInf(s.value, 1) {
			return fmt.Errorf("%s is %v; it must be a positive number", s.name, s.value)
		}
	}
	return nil
}

// checkPriceOrRadius verifies the two settings of a divergence.
func checkPriceOrRadius(lambda, radius float64) error {
	switch {
	case lambda != 0 && radius != 0:
		return fmt.Errorf("lambda is %v and the radius is %v; give only one, since each determines the other", lambda, radius)
	case radius != 0:
		return checkPositive(setting{"the radius", radius})
	}
	return checkPositive(setting{"lambda", cmp.Or(lambda, 1)})
}

// checkScalar verifies that a reducer gets one outcome for a sample.
func checkScalar(name string, width int) error {
	if width != 1 {
		return fmt.Errorf("%s needs one outcome for each inner sample, and the network gives %d; "+
			"give it one output, or add an Outcome function", name, width)
	}
	return nil
}

// checkOneOutput verifies that the network predicts one number.
func (c *core) checkOneOutput() error {
	if outputs := c.program.Outputs(); outputs != 1 {
		return fmt.Errorf("the network %q has %d outputs, and this problem needs one; end it with a layer of size 1, "+
			"as in MLP(64, 64, 1)", c.net, outputs)
	}
	return nil
}
