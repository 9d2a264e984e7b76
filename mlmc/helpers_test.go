package mlmc_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/mlmc"
)

func newSampler(t testing.TB, o mlmc.Oracle, e mlmc.Estimator, s mlmc.Setup) *mlmc.Sampler {
	t.Helper()
	sampler, err := mlmc.NewSampler(o, e, s)
	if err != nil {
		t.Fatal(err)
	}
	return sampler
}

func estimate(t testing.TB, s *mlmc.Sampler, x []float64) ([]float64, mlmc.Report) {
	t.Helper()
	grad := make([]float64, len(x))
	report, err := s.Estimate(t.Context(), grad, x)
	if err != nil {
		t.Fatal(err)
	}
	return grad, report
}

// descend takes steps of gradient descent from x, which it moves, until the
// tolerance is met. It returns the reports.
func descend(t testing.TB, s *mlmc.Sampler, x []float64, rate float64, steps int) (reports []mlmc.Report) {
	t.Helper()
	for range steps {
		grad, report := estimate(t, s, x)
		if reports = append(reports, report); report.Converged {
			break
		}
		floats.AddScaled(x, -rate, grad)
	}
	return reports
}

// A sample collects vectors, by coordinate.
type sample [][]float64

func (s *sample) add(v []float64) {
	if *s == nil {
		*s = make(sample, len(v))
	}
	for i, value := range v {
		(*s)[i] = append((*s)[i], value)
	}
}

// distance returns how many standard errors the mean is from want, at most.
func (s sample) distance(want []float64) (worst float64) {
	for i, values := range s {
		mean, deviation := stat.MeanStdDev(values, nil)
		worst = max(worst, math.Abs(mean-want[i])/stat.StdErr(deviation, float64(len(values))))
	}
	return worst
}

func (s sample) variance() (total float64) {
	for _, values := range s {
		total += stat.Variance(values, nil)
	}
	return total
}

// A spy shows each call of an oracle to a function, which may spoil its result.
type spy struct {
	mlmc.Oracle
	see func(grad []float64, draws []mlmc.Draw) error
}

func (s spy) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	loss, err := s.Oracle.Sample(grad, x, draws)
	if err != nil {
		return 0, err
	}
	return loss, s.see(grad, draws)
}
