// Custom-objective states a nested problem of its own, and trains it with the
// default estimator.
//
// Each patient has a hidden dose, of which only noisy readings exist. The
// response is Poisson, with the dose times 0.7 plus 1 as its log-mean. A fit to
// single readings is biased towards zero. The nested loss sees their mean.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

func newProblem() (losses.Problem, error) {
	return losses.Nested(models.Linear(), losses.CSO{
		Outers: 2,
		Outer: func(patient []float64, s *mlmc.Stream) {
			dose := s.Normal()
			patient[0], patient[1] = dose, distuv.Poisson{Lambda: math.Exp(0.7*dose + 1), Src: s}.Rand()
		},
		Inputs: 1,
		Inner:  func(r losses.Row, s *mlmc.Stream) { r.Input[0] = r.Outer[0] + s.Normal() },
		// Poisson's negative log-likelihood, of the network's mean output.
		F: losses.OfMean(func(grad, mean, patient []float64) float64 {
			grad[0] = math.Exp(mean[0]) - patient[1]
			return math.Exp(mean[0]) - patient[1]*mean[0]
		}),
	})
}

// slope trains the problem and returns the weight on the dose.
func slope(problem losses.Problem, e mlmc.Estimator) (float64, error) {
	result, err := trainers.Train(context.Background(), problem, trainers.Config{Estimator: e, Budget: 2_000_000})
	if err != nil {
		return 0, err
	}
	return result.Params[0], nil
}

func main() {
	problem, err := newProblem()
	if err != nil {
		log.Fatal(err)
	}
	multilevel, err := slope(problem, mlmc.Auto{})
	if err != nil {
		log.Fatal(err)
	}
	single, err := slope(problem, mlmc.Plain{Level: 0})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("true slope 0.700, by MLMC %.3f, from single readings %.3f\n", multilevel, single)
}
