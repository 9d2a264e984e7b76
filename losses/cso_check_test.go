package losses_test

import (
	"math"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

func TestANestedRunWarnsOfAWrongDerivative(t *testing.T) {
	for _, c := range []struct {
		ofOutcome, ofF float64 // factors on the true derivatives
		want           string
	}{{1, 1, ""}, {0.5, 1, "CSO.Outcome"}, {1, 1.1, "CSO.F"}} {
		problem := testkit.Must(losses.Nested(models.Linear(), losses.CSO{
			Outers: 1, Inputs: 1, Base: 3,
			Outer: func(outer []float64, s *mlmc.Stream) { outer[0] = s.Normal() },
			Inner: func(r losses.Row, s *mlmc.Stream) { r.Input[0] = r.Outer[0] + s.Normal() },
			Outcome: func(grad, output []float64, _ losses.Row) float64 {
				grad[0] = c.ofOutcome * math.Cosh(output[0])
				return math.Sinh(output[0])
			},
			F: losses.OfMean(func(grad, mean, outer []float64) float64 { // which has a kink
				grad[0] = c.ofF * math.Copysign(1, mean[0]-outer[0])
				return math.Abs(mean[0] - outer[0])
			}),
		}))(t)
		result := testkit.Must(trainers.Train(t.Context(), problem, trainers.Config{Budget: 20_000}))(t)
		var named []string
		for _, warning := range result.Warnings {
			if name, _, found := strings.Cut(warning, " writes a wrong derivative"); found {
				named = append(named, name)
			}
		}
		if strings.Join(named, ", ") != c.want {
			t.Errorf("%+v: the warnings are %q", c, result.Warnings)
		}
	}
}
