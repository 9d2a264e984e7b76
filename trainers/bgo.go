package trainers

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/mlmc"
)

// BGO is SGD on gradients from values alone, with the schedules that Bhavsar and
// Prashanth give for a biased gradient oracle. For a run of N steps they fix the
// learning rate γ, and the size η and batch m of [mlmc.Perturbed]:
//
//	                           γ                 η                    m
//	SGD-BGO                    γ₀·2^−i/N^(2/3)   η₀·2^(−i/4)/N^(1/6)  m₀·2^i·N
//	SGD-BGO, BoundedVariance   γ₀·2^−i/√N        η₀·2^−i/N            m₀·2^(3i)·N³
//	RSG-BGO                    γ₀/N^(2/3)        η₀/N^(1/6)           m₀·N
//	RSG-BGO, BoundedVariance   γ₀/√N             η₀/√N                m₀·N²
//
// SGD-BGO, the default, returns the last point. Its phase i begins when N/2^i
// steps remain, and its guarantee is for convex problems (theorems 5 and 6).
// RSG-BGO returns a random point, and its guarantee holds for all smooth problems
// (theorems 1 to 4). Its γ is at most 1/L if the problem knows its smoothness L.
//
// BGO sets a [Config]'s Schedule and Iterate itself. The Estimator is left nil, or
// is a [mlmc.Perturbed] that chooses the directions, the levels and, by its Size, η₀.
type BGO struct {
	// RandomIterate selects RSG-BGO.
	RandomIterate bool
	// BoundedVariance selects the schedules for the paper's oracle O2, whose
	// variance stays bounded as η shrinks: each draw's loss is smooth in the
	// parameters. The default is O1, whose variance may grow as 1/η².
	BoundedVariance bool
	// Steps is N, at least 4. The default is the most that the budget pays for.
	// A number that it cannot pay for is refused.
	Steps int64
	// Rate is γ₀. The default comes from a [mlmc.Sampler.Survey] at the start.
	Rate float64
	// BatchFactor is m₀, which may be below 1. The default is 1.
	BatchFactor float64
	// Growth, if set, is β in m = m₀·k^β for step k, from 0 to 1: theorem 1(ii),
	// for RSG-BGO without BoundedVariance.
	Growth float64
}

const (
	fewestBGOSteps = 4
	mostBGOSteps   = 1_000_000_000
)

func (o BGO) name() string {
	if o.RandomIterate {
		return "rsg-bgo"
	}
	return "sgd-bgo"
}

// Plan returns the steps of the run that c describes and the most samples that it
// draws, or the error with which [Train] would refuse it. It draws nothing.
func (o BGO) Plan(problem mlmc.Oracle, c Config) (steps, samples int64, err error) {
	if problem == nil {
		return 0, 0, errors.New("there is nothing to train: the problem is nil")
	}
	s, err := o.schedule(problem, c)
	if err != nil {
		return 0, 0, err
	}
	return s.Steps, int64(s.cost()), nil
}

func (o BGO) plan(problem mlmc.Oracle, c *Config) (optimizerPlan, error) {
	s, err := o.schedule(problem, *c)
	if err != nil {
		return optimizerPlan{}, err
	}
	estimator := s.estimator
	estimator.Vary = s.perturbation
	c.Estimator, c.Schedule, c.Budget = estimator, s.factor, int64(s.cost())
	if o.RandomIterate {
		c.Iterate = Random
	}
	return optimizerPlan{name: o.name(), start: s.start}, nil
}

// schedule returns the schedule of the run that c describes, if its budget can pay for one.
func (o BGO) schedule(problem mlmc.Oracle, c Config) (bgoSchedule, error) {
	estimator, err := o.check(c)
	if err == nil {
		_, err = mlmc.NewSampler(problem, estimator, mlmc.Setup{Budget: c.Budget, Workers: 1})
	}
	if err != nil {
		return bgoSchedule{}, err
	}
	hints := mlmc.HintsOf(problem)
	budget := cmp.Or(c.Budget, hints.Budget)
	s := bgoSchedule{o, problem, estimator, cmp.Or(estimator.Size, hints.Perturbation)}
	if s.Steps == 0 {
		s.Steps = s.longest(budget)
	}
	if cost := s.cost(); cost > float64(budget) {
		cure := "raise Config.Budget, or lower BGO.BatchFactor or BGO.Steps"
		if s.Steps == fewestBGOSteps {
			cure = "no run is shorter, so raise Config.Budget or lower BGO.BatchFactor"
		}
		return s, fmt.Errorf("the schedule of %s for %d steps would cost %s samples, and the budget is %d; %s",
			o.name(), s.Steps, roundedUp(cost), budget, cure)
	}
	return s, nil
}

// check returns the estimator of c, unless a setting contradicts BGO.
func (o BGO) check(c Config) (estimator mlmc.Perturbed, _ error) {
	values, ok := c.Estimator.(interface{ FromValues() mlmc.Perturbed })
	if ok {
		estimator = values.FromValues()
	}
	switch {
	case !ok && c.Estimator != nil:
		return estimator, fmt.Errorf("%s trains from values alone; leave out the estimator, or choose a Perturbed one", o.name())
	case estimator.Batch != 0 || estimator.Vary != nil:
		return estimator, fmt.Errorf("%s sets each step's batch itself; scale it by BGO.BatchFactor, not the estimator's", o.name())
	case c.Schedule != nil || c.Iterate != Last && (c.Iterate != Random || !o.RandomIterate):
		return estimator, fmt.Errorf("%s has its own schedule and iterate; leave them out, or use sgd on the same estimator", o.name())
	case c.Tolerance != 0:
		return estimator, fmt.Errorf("%s cannot verify a tolerance; give Config.Budget instead", o.name())
	case o.Steps != 0 && (o.Steps < fewestBGOSteps || o.Steps > mostBGOSteps):
		return estimator, fmt.Errorf("%d steps were asked for; %s takes from %d to %d", o.Steps, o.name(), fewestBGOSteps, mostBGOSteps)
	case o.Growth != 0 && (!o.RandomIterate || o.BoundedVariance):
		return estimator, errors.New("a growing batch belongs to rsg-bgo with the oracle O1; leave it out, or choose those")
	}
	return estimator, cmp.Or(checkRange("learning rate", o.Rate, math.Inf(1)),
		checkRange("factor of the batch", o.BatchFactor, math.Inf(1)), checkRange("growth of the batch", o.Growth, 1))
}

// roundedUp writes a cost so that it suffices when it is given as the budget.
func roundedUp(samples float64) string {
	unit := math.Pow(10, max(0, math.Floor(math.Log10(samples))-2))
	return fmt.Sprintf("%.3g", math.Ceil(samples/unit)*unit)
}

// start finds γ₀ for a run that stands at x. The default step is
// short enough to be stable along a random direction, and otherwise the classical
// D/(G·√N) for a distance D and estimates of norm G.
func (s bgoSchedule) start(sampler *mlmc.Sampler, x []float64, state *State) (Update, float64, error) {
	hints, rate, first := mlmc.HintsOf(s.problem), s.Rate, s.factor(1, 0)
	if rate == 0 {
		slope, curvature, err := sampler.Survey(x, int64(s.surveySamples()))
		if err != nil {
			return nil, 0, err
		}
		distance := max(floats.Norm(x, 2), 100*hints.Rate)
		rate = min(1/(3*curvature), distance/(slope*math.Sqrt(float64(s.Steps)))) / first
		if nonFinite(rate) || rate == 0 {
			return nil, 0, errors.New("no learning rate can be found, as the objective is flat around the starting point; " +
				"give the optimizer's Rate, a larger perturbation or another start")
		}
	}
	if s.RandomIterate && hints.Smoothness > 0 {
		rate = min(rate, 1/hints.Smoothness/first)
	}
	return SGD{}.start(len(x), state), rate, nil
}
