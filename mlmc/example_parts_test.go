package mlmc_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/nestgrad/nestgrad/mlmc"
)

// An investment of 1 follows dS = S·dt + 0.2·S·dW, so its mean value after one unit of time is e.
// Level l simulates 2^l time steps, and level 0 alone would answer 2. Evaluate chooses the levels and
// the number of paths that the requested error needs.
func ExampleEvaluate() {
	spec := mlmc.Spec{Dim: 1, MaxLevel: 20, ValuesOnly: true}
	investment := mlmc.FromFunc(spec, func(_, x []float64, d mlmc.Draw) (float64, error) {
		stream, steps := d.Key.Stream(), 1<<d.Level
		dt := 1 / float64(steps)
		fine, coarse, previous := x[0], x[0], 0.0
		for i := range steps {
			growth := dt + 0.2*math.Sqrt(dt)*stream.Normal()
			fine *= 1 + growth
			if i%2 == 1 { // the level below takes one time step for every two, with the same noise
				coarse *= 1 + previous + growth
			}
			previous = growth
		}
		if d.Coupled {
			return fine - coarse, nil
		}
		return fine, nil
	})
	value, err := mlmc.Evaluate(context.Background(), investment, []float64{1}, mlmc.Evaluation{Error: 0.007})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("estimated %.1f, exactly %.3f\n", value.Mean, math.E)
	// Output: estimated 2.7, exactly 2.718
}

// Diagnose tells whether multilevel sampling pays on a problem. This objective is the mean of
// exp(x·E[η|ξ]) over a uniform ξ, where η is ξ plus noise. For such a smooth function of a mean, theory says
// that the variance of a difference falls fourfold with each level (b = 2), while its cost only doubles (c = 1).
func ExampleDiagnose() {
	problem := mlmc.FromFunc(mlmc.Spec{Dim: 1, MaxLevel: 20}, func(grad, x []float64, d mlmc.Draw) (loss float64, err error) {
		add := func(weight, mean float64) {
			loss += weight * math.Exp(x[0]*mean)
			grad[0] += weight * mean * math.Exp(x[0]*mean)
		}
		stream, n := d.Key.Stream(), 1<<d.Level
		outer := 2 * stream.Float64()
		var halves [2]float64 // the sum of each half of the inner samples
		for i := range n {
			halves[i%2] += outer + 0.3*stream.Normal()
		}
		add(1, (halves[0]+halves[1])/float64(n))
		if d.Coupled { // subtract the level below
			add(-0.5, halves[0]/float64(n/2))
			add(-0.5, halves[1]/float64(n/2))
		}
		return loss, nil
	})
	diagnosis, err := mlmc.Diagnose(context.Background(), problem, []float64{0.5}, mlmc.Diagnostics{MaxLevel: 8, Draws: 500})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("b = %.0f, c = %.0f\n", diagnosis.Rates.Variance, diagnosis.Rates.Cost)
	for _, verdict := range diagnosis.Verdicts {
		if verdict.Saving > 10 {
			fmt.Println(verdict.Scheme, "needs less than a tenth of the samples of plain sampling")
		}
	}
	// Output:
	// b = 2, c = 1
	// vanilla needs less than a tenth of the samples of plain sampling
	// rt needs less than a tenth of the samples of plain sampling
	// ru needs less than a tenth of the samples of plain sampling
	// rr needs less than a tenth of the samples of plain sampling
}

// A Sampler gives gradients to a training loop of your own. With MICE and a tolerance, it also says when
// to stop. The objective is E ½(x − ξ)² for ξ normal around 3, so its minimum is at 3.
func ExampleSampler() {
	problem := mlmc.FromFunc(mlmc.Spec{Dim: 1}, func(grad, x []float64, d mlmc.Draw) (float64, error) {
		stream := d.Key.Stream()
		grad[0] = x[0] - (3 + stream.Normal())
		return grad[0] * grad[0] / 2, nil
	})
	sampler, err := mlmc.NewSampler(problem, mlmc.MICE{}, mlmc.Setup{Tolerance: 1e-4})
	if err != nil {
		log.Fatal(err)
	}
	x, grad := []float64{0}, []float64{0}
	for {
		report, err := sampler.Estimate(context.Background(), grad, x)
		if err != nil {
			log.Fatal(err)
		}
		if report.Converged {
			break
		}
		x[0] -= 0.5 * grad[0]
	}
	fmt.Printf("x = %.1f\n", x[0])
	// Output: x = 3.0
}

// A key gives the same random numbers whenever it is asked. Its children give independent ones.
func ExampleKey() {
	roll := func(key mlmc.Key) (dice [5]int) {
		stream := key.Stream()
		for i := range dice {
			dice[i] = 1 + stream.IntN(6)
		}
		return dice
	}
	key := mlmc.Key(1)
	fmt.Println("the key:  ", roll(key))
	fmt.Println("once more:", roll(key))
	fmt.Println("a child:  ", roll(key.Child(0)))
	// Output:
	// the key:   [5 3 4 1 1]
	// once more: [5 3 4 1 1]
	// a child:   [4 4 1 6 5]
}
