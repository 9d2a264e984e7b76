package losses_test

import (
	"testing"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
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
	return testkit.Must(p.Model(testkit.Must(trainers.Train(t.Context(), p, c))(t).Params))(t)
}

func publicTable(t *testing.T, name string, o data.Options) *data.Table {
	t.Helper()
	return testkit.Must(data.Read(publicdata.Path(t, name), o))(t)
}
