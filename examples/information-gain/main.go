// Information-gain finds the time t at which one reading y = θ·t·e^(−t) + 0.2·ε says most
// about θ, where θ and ε are standard normal. The gain is −E ln E[p(y|θ′)/p(y|θ)] over
// fresh θ′. In closed form it is ln(1 + (t·e^(−t)/0.2)²)/2, which is greatest at t = 1.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// signal multiplies its input by t·e^(−t)/0.2. Its one parameter is t.
func signal(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
	t, must := b.Param("t", autodiff.Fill(0.2)), gorgonia.Must
	return gorgonia.Mul(x, must(gorgonia.Div(must(gorgonia.Mul(t, b.Scalar(5))), must(gorgonia.Exp(t)))))
}

func design() (time, gain float64) {
	problem, err := losses.Nested(models.Custom("signal", signal), losses.CSO{
		Outers: 2, Outer: func(thetaAndNoise []float64, s *mlmc.Stream) { s.Normals(thetaAndNoise) },
		Inputs: 1, Inner: func(r losses.Row, s *mlmc.Stream) { r.Input[0] = r.Outer[0] - s.Normal() },
		Outcome: func(grad, shift []float64, r losses.Row) float64 { // ln p(y|θ′) − ln p(y|θ)
			grad[0] = -shift[0] - r.Outer[1]
			return -shift[0] * (shift[0]/2 + r.Outer[1])
		},
		F: losses.LogMeanExp{}, Base: 8,
	})
	check(err)
	result, err := trainers.Train(context.Background(), problem, trainers.Config{Budget: 4_000_000})
	check(err)
	loss, err := mlmc.Evaluate(context.Background(), problem, result.Params, mlmc.Evaluation{Error: 0.003})
	check(err)
	return result.Params[0], -loss.Mean
}

func main() {
	time, gain := design()
	fmt.Printf("time %.2f (exact 1), gain %.3f (exact %.3f)\n", time, gain, math.Log1p(25/math.E/math.E)/2)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
