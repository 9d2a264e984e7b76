package losses_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// splitStake is an episode of one decision. The share x of a stake costs a
// standard normal amount with mean −0.5, and the rest one with mean 0.
func splitStake(x []float64, s *mlmc.Stream) (float64, error) {
	return x[0]*(s.Normal()-0.5) + (1-x[0])*s.Normal(), nil
}

func TestEpisodesHaveTheRiskOfTheirCosts(t *testing.T) {
	const mean, deviation = -0.1, 0.8246211251235321 // at x = 0.2
	normal := distuv.UnitNormal
	for _, c := range []struct {
		risk losses.Risk
		want float64
	}{
		{nil, mean + deviation*normal.Prob(normal.Quantile(0.95))/0.05},
		{losses.Shortfall{Beta: 1}, mean + deviation*deviation/2},
		{losses.Mean{}, mean},
	} {
		p, err := losses.NewPolicyRisk(losses.Episodes{Dim: 1, Run: splitStake, Risk: c.risk, Base: 8})
		if err != nil {
			t.Fatal(err)
		}
		v, err := mlmc.Evaluate(t.Context(), p, []float64{0.2}, mlmc.Evaluation{Error: 0.01})
		if err != nil || math.Abs(v.Mean-c.want) > 0.035 {
			t.Errorf("%v: the value is %+v, %v; want %v", c.risk, v, err, c.want)
		}
	}
}

func TestEpisodesTrainToTheLeastRisk(t *testing.T) {
	// The shortfall is −x/2 + (x² + (1 − x)²)/2, which is least at ¾. The mean has no minimum.
	p, err := losses.NewPolicyRisk(losses.Episodes{Dim: 1, Run: splitStake, Risk: losses.Shortfall{Beta: 1}, Hints: mlmc.Hints{Perturbation: 0.1}})
	if err != nil {
		t.Fatal(err)
	}
	for _, optimizer := range []trainers.Optimizer{nil, trainers.BGO{}} {
		r, err := trainers.Train(t.Context(), p, trainers.Config{Optimizer: optimizer, Budget: 1_000_000})
		if err != nil || math.Abs(r.Params[0]-0.75) > 0.03 {
			t.Errorf("%T: training gives %+v, %v", optimizer, r.Params, err)
		}
	}
}

func TestEpisodesReportWhatGoesWrong(t *testing.T) {
	for want, e := range map[string]losses.Episodes{
		"function Run":   {Dim: 1},
		"in Dim":         {Run: splitStake},
		"the base is -1": {Dim: 1, Run: splitStake, Base: -1},
		"Alpha is 2":     {Dim: 1, Run: splitStake, Risk: losses.CVaR{Alpha: 2}},
		"fell over":      {Dim: 1, Run: func([]float64, *mlmc.Stream) (float64, error) { return 0, errors.New("fell over") }},
		"finite cost":    {Dim: 1, Run: func([]float64, *mlmc.Stream) (float64, error) { return math.Inf(1), nil }},
		"panicked":       {Dim: 1, Run: func(x []float64, _ *mlmc.Stream) (float64, error) { return x[1], nil }},
		"flat":           {Dim: 1, Run: func([]float64, *mlmc.Stream) (float64, error) { return 1, nil }},
	} {
		p, err := losses.NewPolicyRisk(e)
		if err == nil {
			_, err = trainers.Train(t.Context(), p, trainers.Config{Optimizer: trainers.BGO{}, Budget: 10_000})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q in it", err, want)
		}
	}
	p, _ := losses.NewPolicyRisk(losses.Episodes{Dim: 1, Run: splitStake})
	if _, err := p.Sample([]float64{0}, []float64{0}, nil); err == nil {
		t.Error("episodes gave a gradient")
	}
}
