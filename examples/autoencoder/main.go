// Autoencoder trains an importance-weighted autoencoder (Burda, Grosse and Salakhutdinov
// 2016) on points near a parabola. It gets the gradient of the bound with 64 samples from
// about 10 for each point. The levels must end somewhere: the log-likelihood itself does not
// depend on the encoder, and would leave it untrained.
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

// autoencoder takes a point x and normal noise ε. It gives the decoded point, the code
// z = μ(x) + σ(x)·ε, and ln σ(x).
func autoencoder(b *autodiff.Builder, in *gorgonia.Node) (*gorgonia.Node, error) {
	must := gorgonia.Must
	x, noise := must(models.Slice(in, 1, 0, 2)), must(models.Slice(in, 1, 2, 3))
	sigma := must(gorgonia.Sigmoid(must(models.Dense(b, "sigma", x, 1)))) // no wider than the prior
	z := must(gorgonia.Add(must(models.Dense(b, "mean", x, 1)), must(gorgonia.HadamardProd(sigma, noise))))
	hidden := must(gorgonia.Tanh(must(models.Dense(b, "hidden", z, 16))))
	return gorgonia.Concat(1, must(models.Dense(b, "out", hidden, 2)), z, must(gorgonia.Log(sigma)))
}

func train() (loss mlmc.Value) {
	problem, err := losses.Nested(models.Custom("autoencoder", autoencoder), losses.CSO{
		Outers: 2, Outer: func(x []float64, s *mlmc.Stream) {
			z := s.Normal()
			x[0], x[1] = z+0.5*s.Normal(), z*z/2+0.5*s.Normal()
		},
		Inputs: 3, Inner: func(r losses.Row, s *mlmc.Stream) { r.Input[copy(r.Input, r.Outer)] = s.Normal() },
		Outcome: func(grad, out []float64, r losses.Row) float64 { // −ln w = ln q(z|x) − ln p(z) − ln p(x|z)
			a, b, z, noise := 2*(out[0]-r.Input[0]), 2*(out[1]-r.Input[1]), out[2], r.Input[2]
			copy(grad, []float64{2 * a, 2 * b, z, -1})
			return (a*a+b*b+z*z-noise*noise)/2 - out[3] + math.Log(math.Pi/2)
		},
		F: losses.LogMeanExp{Lambda: -1}, Base: 4, // −ln(mean of w)
	})
	check(err)
	result, err := trainers.Train(context.Background(), problem, trainers.Config{Estimator: mlmc.Truncated{MaxLevel: 4}, Budget: 4_000_000})
	check(err)
	loss, err = mlmc.Evaluate(context.Background(), problem, result.Params, mlmc.Evaluation{MaxLevel: 4})
	check(err)
	return loss
}

func main() {
	loss := train()
	fmt.Printf("the bound on the log-likelihood is %.3f ± %.3f\n", -loss.Mean, loss.StdErr)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
