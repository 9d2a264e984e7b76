package mlmc

import (
	"errors"
	"fmt"
	"math"
)

// surveyDirections is the most directions that a survey tries.
const surveyDirections = 16

// Survey measures the objective around x along a few directions, so that a
// learning rate can be chosen from values alone. It returns the root mean square
// norm of the estimates, and the mean size of the second differences, which for a
// convex objective is the trace of the Hessian.
//
// The estimator must be [Perturbed]. Survey spends at most the given samples, and
// they count against the budget.
func (s *Sampler) Survey(x []float64, samples int64) (slope, curvature float64, err error) {
	m, ok := s.memory.(surveyor)
	if !ok {
		return 0, 0, errors.New("only the estimator Perturbed can make a survey")
	}
	return m.survey(x, samples)
}

// A surveyor is a memory that can make a survey.
type surveyor interface {
	survey(x []float64, samples int64) (slope, curvature float64, err error)
}

func (m *perturbed) survey(x []float64, samples int64) (slope, curvature float64, err error) {
	r := m.r
	if err := r.checkPoint(x); err != nil {
		return 0, 0, err
	}
	size, batch := m.Vary(r.step + 1)
	level, draws := m.measurement(r.oracle, max(1, min(batch, samples/(3*surveyDirections))))
	each := 3 * draws * r.oracle.Cost(level, false)
	directions := min(surveyDirections, samples/each)
	if directions < 1 {
		return 0, 0, refusal(fmt.Sprintf("finding a learning rate takes at least %d samples, and %d can be spared; "+
			"give the optimizer's Rate, or raise Config.Budget", each, samples))
	}
	for i := range directions {
		key := root(r.seed, usePilot).Child(uint64(r.step)).Child(uint64(i))
		m.aim(key)
		y, err := m.measure(x, level, span{series: key, n: draws}, size, 0, -size)
		if err != nil {
			return 0, 0, err
		}
		slope = math.Hypot(slope, (y[0]-y[2])/(2*size))
		curvature += math.Abs(y[0]-2*y[1]+y[2]) / (size * size)
	}
	return slope * math.Sqrt(float64(len(x))/float64(directions)), curvature / float64(directions), nil
}

// estimatorFor returns the estimator to run, given the one that was asked for.
func estimatorFor(spec Spec, e Estimator) (Estimator, error) {
	_, fromValues := e.(interface{ FromValues() Perturbed })
	switch {
	case e == nil && spec.ValuesOnly:
		return Perturbed{}, nil
	case e == nil:
		return Auto{}, nil
	case spec.ValuesOnly && !fromValues:
		return nil, errors.New("this problem gives values and no gradients, so it needs an estimator that perturbs its " +
			"parameters: gaussian, spsa, rdsa or spherical (mlmc.Perturbed), with sgd-bgo, rsg-bgo, sgd or adam")
	}
	return e, nil
}
