package losses_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// bets holds what each action costs if a coin shows heads, and if it shows tails.
var bets = [3][2]float64{{1, 1}, {0, 1.5}, {-2, 3}}

// betting is a game of one bet, and of a second after tails. The state is the number of the round.
func betting(risk losses.Risk) losses.Environment {
	return losses.Environment{Inputs: 1, Actions: len(bets), Risk: risk, Step: func(state []float64, action int, s *mlmc.Stream) (float64, bool, error) {
		side := s.IntN(2)
		state[0]++
		return bets[action][side], side == 0 || state[0] == 2, nil
	}}
}

// enumerateBets returns the cost and the probability of every episode, and the entropy of the actions.
func enumerateBets(t *testing.T, p losses.Problem, x []float64) (costs, chances []float64, entropy float64) {
	m := testkit.Must(p.Model(x))(t)
	_, policy, err := m.Classify(testkit.Must(m.Predict([][]float64{{0}, {1}}))(t))
	if err != nil {
		t.Fatal(err)
	}
	for a, first := range policy[0] {
		costs, chances = append(costs, bets[a][0]), append(chances, first/2)
		for b, second := range policy[1] {
			costs = append(costs, bets[a][1]+bets[b][0], bets[a][1]+bets[b][1])
			chances = append(chances, first*second/4, first*second/4)
		}
	}
	return costs, chances, stat.Entropy(policy[0]) + stat.Entropy(policy[1])/2
}

// exactCVaR is the formula of Rockafellar and Uryasev at 0.7.
func exactCVaR(costs, chances []float64) float64 {
	least := math.Inf(1)
	for _, edge := range costs {
		value := edge
		for i, v := range costs {
			value += chances[i] * max(0, v-edge) / 0.3
		}
		least = min(least, value)
	}
	return least
}

func exactEntropic(costs, chances []float64) (mean float64) {
	for i, v := range costs {
		mean += chances[i] * math.Exp(v/2)
	}
	return 2 * math.Log(mean)
}

func exactVariance(costs, chances []float64) float64 { return stat.PopVariance(costs, chances) }

func TestPolicyGradientIsThatOfAnEnumeration(t *testing.T) {
	testkit.SkipIfShort(t)
	const estimates = 60
	variance := losses.CustomRisk{Func: func(slopes, costs, chances []float64) float64 {
		mean := stat.Mean(costs, chances)
		for i, v := range costs {
			slopes[i] = 2 * chances[i] * (v - mean)
		}
		return exactVariance(costs, chances)
	}}
	for _, c := range []struct {
		risk    losses.Risk
		entropy float64
		exact   func(costs, chances []float64) float64
	}{
		{losses.Mean{}, 2, stat.Mean},
		{losses.CVaR{Alpha: 0.7}, 0, exactCVaR},
		{losses.Shortfall{Beta: 0.5}, 0, exactEntropic},
		{losses.KL{Lambda: 2}, 0, exactEntropic},
		// No weight reaches 0 at so high a price, which leaves the mean plus a multiple of the variance.
		{losses.ChiSquared{Lambda: 5}, 0, func(v, p []float64) float64 { return stat.Mean(v, p) + exactVariance(v, p)/10 }},
		{variance, 0, exactVariance},
	} {
		e := betting(c.risk)
		e.Entropy, e.Base = c.entropy, 8
		p := testkit.Must(losses.PolicyGradient(models.MLP(2, 3).WithActivation(autodiff.Tanh).WithPrecision(autodiff.Float64), e))(t)
		objective := func(x []float64) float64 {
			costs, chances, entropy := enumerateBets(t, p, x)
			return c.exact(costs, chances) - c.entropy*entropy
		}
		x := p.Init(0)
		want := append(fd.Gradient(nil, objective, x, &fd.Settings{Formula: fd.Central}), objective(x))
		sampler := testkit.Must(mlmc.NewSampler(p, mlmc.Plain{Level: 8, Batch: 1}, mlmc.Setup{Workers: 1}))(t)
		got := make([][]float64, len(want))
		for range estimates {
			grad := make([]float64, len(x))
			report := testkit.Must(sampler.Estimate(t.Context(), grad, x))(t)
			for i, v := range append(grad, report.Loss) {
				got[i] = append(got[i], v)
			}
		}
		for i, values := range got {
			if mean, deviation := stat.MeanStdDev(values, nil); math.Abs(mean-want[i]) > 4*stat.StdErr(deviation, estimates) {
				t.Errorf("%v: value %d of the gradient and loss is %v ± %v, want %v", c.risk, i, mean, stat.StdErr(deviation, estimates), want[i])
			}
		}
	}
}

func TestPolicyGradientKeepsTheOraclesPromisesWithAnyWorkers(t *testing.T) {
	e := betting(losses.Spectral{})
	e.Base, e.Entropy = 4, 0.1
	p := testkit.Must(losses.PolicyGradient(models.MLP(4, 3), e))(t)
	if err := mlmctest.Check(p, p.Init(0), mlmctest.Options{NoDifferences: true, MaxLevel: 3, Draws: 300}); err != nil {
		t.Error(err)
	}
	train := func(workers int) []float64 {
		return testkit.Must(trainers.Train(t.Context(), p, trainers.Config{Estimator: mlmc.Plain{Level: 9}, Budget: 10_000, Workers: workers}))(t).Params
	}
	if one, three := train(1), train(3); !slices.Equal(one, three) {
		t.Errorf("one worker gives %v, and three give %v", one, three)
	}
}

func TestPolicyGradientLearnsTheBetThatSuitsTheRisk(t *testing.T) {
	for want, risk := range map[string]losses.Risk{"2": losses.Mean{}, "0": losses.CVaR{Alpha: 0.9}} {
		p := testkit.Must(losses.PolicyGradient(models.MLP(8, 3), betting(risk)))(t)
		r := testkit.Must(trainers.Train(t.Context(), p, trainers.Config{Budget: 50_000, Workers: 1}))(t)
		m := testkit.Must(p.Model(r.Params))(t)
		if actions, _, err := m.Classify(testkit.Must(m.Predict([][]float64{{0}, {1}}))(t)); err != nil || !slices.Equal(actions, []string{want, want}) {
			t.Errorf("%v: the actions are %v, %v; want %s", risk, actions, err, want)
		}
	}
}

func TestPolicyGradientReportsWhatGoesWrong(t *testing.T) {
	stepGives := func(cost float64, err error) func(e *losses.Environment) {
		return func(e *losses.Environment) {
			e.MaxSteps, e.Step = 20, func([]float64, int, *mlmc.Stream) (float64, bool, error) { return cost, false, err }
		}
	}
	for want, spoil := range map[string]func(e *losses.Environment){
		"Step is nil":    func(e *losses.Environment) { e.Step = nil },
		"Inputs is 0":    func(e *losses.Environment) { e.Inputs = 0 },
		"Actions is 1":   func(e *losses.Environment) { e.Actions = 1 },
		"needs 4":        func(e *losses.Environment) { e.Actions = 4 },
		"Base is 1":      func(e *losses.Environment) { e.Base = 1 },
		"Entropy is -1":  func(e *losses.Environment) { e.Entropy = -1 },
		"Alpha is 2":     func(e *losses.Environment) { e.Risk = losses.CVaR{Alpha: 2} },
		"panicked":       func(e *losses.Environment) { e.Start = func(state []float64, _ *mlmc.Stream) { state[1] = 0 } },
		"finite state":   func(e *losses.Environment) { e.Start = func(state []float64, _ *mlmc.Stream) { state[0] = math.NaN() } },
		"fell over":      stepGives(0, errors.New("fell over")),
		"finite cost":    stepGives(math.Inf(1), nil),
		"after 20 steps": stepGives(1, nil),
	} {
		e := betting(nil)
		spoil(&e)
		p, err := losses.PolicyGradient(models.MLP(4, 3), e)
		if err == nil {
			_, err = trainers.Train(t.Context(), p, trainers.Config{Budget: 10_000, Workers: 1})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q in it", err, want)
		}
	}
}
