package losses_test

import (
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/publicdata"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// smoothNet is a small network on which finite differences are accurate.
func smoothNet(outputs int) models.Network {
	return models.MLP(5, outputs).WithActivation(autodiff.Tanh).WithPrecision(autodiff.Float64)
}

// orFatal wraps a call that returns a value and an error: orFatal(f())(t).
func orFatal[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

// typicalPoint returns the problem's start with some noise, so that no parameter is 0.
func typicalPoint(p losses.Problem) []float64 {
	x, stream := p.Init(1), mlmc.Key(2).Stream()
	for i := range x {
		x[i] += 0.2 * stream.Normal()
	}
	return x
}

func checkConformance(t *testing.T, p losses.Problem, o mlmctest.Options) {
	t.Helper()
	if o.Tolerance == 0 {
		o.Tolerance = 1e-6
	}
	if err := mlmctest.Check(p, typicalPoint(p), o); err != nil {
		t.Error(err)
	}
}

func trainedModel(t *testing.T, p losses.Problem, c trainers.Config) *models.Model {
	t.Helper()
	return orFatal(p.Model(orFatal(trainers.Train(t.Context(), p, c))(t).Params))(t)
}

func publicTable(t *testing.T, name string, o data.Options) *data.Table {
	t.Helper()
	return orFatal(data.Read(publicdata.Path(t, name), o))(t)
}

func wantRefusal(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("the error is %v; want one with %q", err, words)
	}
}
