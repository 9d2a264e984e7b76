package losses_test

import (
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// noisyRows returns a table whose target is the first of eight features, plus noise as large as that.
func noisyRows(t *testing.T, rows int, key mlmc.Key) *data.Table {
	x, y, s := make([][]float64, rows), make([]float64, rows), key.Stream()
	for i := range x {
		x[i] = make([]float64, 8)
		s.Normals(x[i])
		y[i] = x[i][0] + s.Normal()
	}
	return testkit.Must(data.FromRows(x, y))(t)
}

func TestValidationStopsANetworkThatOverfits(t *testing.T) {
	testkit.SkipIfShort(t)
	fit := testkit.Must(losses.SinkhornDRO(models.MLP(32, 32, 1), noisyRows(t, 60, 1), losses.Sinkhorn{Sigma2: 0.01, Lambda: 10}))(t)
	heldOut := testkit.Must(fit.On(noisyRows(t, 200, 2)))(t)
	r := testkit.Must(trainers.Train(t.Context(), fit, trainers.Config{Validation: trainers.Validation{Problem: heldOut}}))(t)
	last := r.History[len(r.History)-1]
	if r.Stop != trainers.StopValidation || r.Samples > fit.Hints().Budget/4 || r.BestStep == 0 || last.Validation < 1.2*r.ValidationLoss {
		t.Errorf("the run stops by %s with %+v; its best loss is %v, at step %d", r.Stop, last, r.ValidationLoss, r.BestStep)
	}
}

func TestALayerFreezesAndATrainedLambdaDoesNotDecay(t *testing.T) {
	fit := testkit.Must(losses.SinkhornDRO(models.MLP(3, 1), noisyRows(t, 60, 1), losses.Sinkhorn{Radius: 0.1}))(t)
	start := fit.Init(1)
	start[len(start)-1] = 1
	// A step so short that only the decay shows.
	c := trainers.Config{
		Estimator: mlmc.Plain{Batch: 1}, Optimizer: trainers.SGD{Rate: 0x1p-200}, WeightDecay: 0x1p199, Budget: 1,
		Start: start, Frozen: []string{"0"},
	}
	want := slices.Clone(start)
	for i := 8*3 + 3; i < len(want)-1; i++ {
		want[i] /= 2
	}
	if got := testkit.Must(trainers.Train(t.Context(), struct{ losses.Problem }{fit}, c))(t).Params; !slices.Equal(got, want) {
		t.Errorf("the step gives %v, want %v", got, want)
	}
}
