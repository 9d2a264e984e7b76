package trainers

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/archive"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A paramRules says which parameters of a run are frozen, and which decay.
type paramRules struct {
	frozen, decaying []mlmc.Param
	decay            float64
}

// newParamRules applies Config.Frozen and Config.WeightDecay to a problem, and tells its sampler what is frozen.
func newParamRules(problem mlmc.Oracle, sampler *mlmc.Sampler, c *Config) (rules paramRules, _ error) {
	switch {
	case !(c.WeightDecay >= 0) || math.IsInf(c.WeightDecay, 1):
		return rules, fmt.Errorf("Config.WeightDecay is %v; it must be a positive number, or 0 for none", c.WeightDecay)
	case c.WeightDecay > 0 && c.Tolerance > 0:
		return rules, errors.New("Config.WeightDecay holds the parameters away from the point where the gradient vanishes, " +
			"so Config.Tolerance would never be met; give Config.Budget instead, or put a penalty into the objective")
	case c.WeightDecay == 0 && len(c.Frozen) == 0:
		return rules, nil
	}
	dim := problem.Spec().Dim
	named := []mlmc.Param{{Size: dim}}
	if namer, ok := mlmc.As[mlmc.Namer](problem); ok {
		named = namer.NamedParams()
	} else if len(c.Frozen) > 0 {
		return rules, errors.New("this problem's parameters have no names, so Config.Frozen cannot choose among them; " +
			"a problem names them by being an mlmc.Namer, and a wrapper keeps them by being an mlmc.Wrapper")
	}
	if err := checkNames(named, c.Frozen, dim); err != nil {
		return rules, err
	}
	rules.decay = c.WeightDecay
	free := dim
	for _, p := range named {
		if slices.ContainsFunc(c.Frozen, func(name string) bool { return selects(name, p) }) {
			rules.frozen, free = append(rules.frozen, p), free-p.Size
		} else if rules.decay > 0 {
			rules.decaying = append(rules.decaying, p)
		}
	}
	if free == 0 {
		return rules, fmt.Errorf("Config.Frozen leaves nothing to train; leave out one of %s", namesOf(named))
	}
	return rules, sampler.Freeze(rules.frozen)
}

// checkNames verifies a problem's named parameters, and that each of the wanted names selects some.
func checkNames(named []mlmc.Param, wanted []string, dim int) error {
	end := 0
	for _, p := range named {
		if p.Offset < end || p.Size < 0 || p.Size > dim-p.Offset {
			return fmt.Errorf("the problem's NamedParams gives %q the %d values from offset %d; "+
				"its ranges must rise, not overlap, and lie within the %d parameters", p.Name, p.Size, p.Offset, dim)
		}
		end = p.Offset + p.Size
	}
	for _, name := range wanted {
		if !slices.ContainsFunc(named, func(p mlmc.Param) bool { return selects(name, p) }) {
			return fmt.Errorf("Config.Frozen has %q, which names no parameter or layer; the parameters are %s", name, namesOf(named))
		}
	}
	return nil
}

// selects reports whether a name is that of p, or some whole components at its beginning.
func selects(name string, p mlmc.Param) bool { return strings.HasPrefix(p.Name+".", name+".") }

func namesOf(params []mlmc.Param) string {
	names := make([]string, len(params))
	for i, p := range params {
		names[i] = p.Name
	}
	return strings.Join(names, ", ")
}

// shrink applies the weight decay of a step with the given rate.
func (r paramRules) shrink(x []float64, rate float64) error {
	if rate*r.decay >= 1 {
		return fmt.Errorf("Config.WeightDecay of %v at a learning rate of %.3g would wipe out the parameters in one step; "+
			"keep their product well below 1", r.decay, rate)
	}
	for _, p := range r.decaying {
		floats.Scale(1-rate*r.decay, x[p.Offset:][:p.Size])
	}
	return nil
}

// hold gives the frozen parameters of x the values that they have at another point.
func (r paramRules) hold(x, at []float64) {
	for _, p := range r.frozen {
		copy(x[p.Offset:][:p.Size], at[p.Offset:])
	}
}

func (r paramRules) sync(a *archive.Archive) {
	a.Option("weight decay", r.decay > 0, fmt.Sprint(r.decay))
	a.Option("list of frozen parameters", len(r.frozen) > 0, namesOf(r.frozen))
}
