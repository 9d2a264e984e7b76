package losses_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// Every fit takes the same steps: state the problem, train it, and make a model of the result. These
// rents are 200 + 10·area, so the rent for an area of 75 is 950.
func ExampleFit() {
	table, err := data.FromRows([][]float64{{30}, {50}, {60}, {90}}, []float64{500, 700, 800, 1100}, "area", "rent")
	if err != nil {
		log.Fatal(err)
	}
	problem, err := losses.Fit(models.Linear(), table, losses.Ordinary{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := trainers.Train(context.Background(), problem, trainers.Config{Budget: 20_000})
	if err != nil {
		log.Fatal(err)
	}
	model, err := problem.Model(result.Params)
	if err != nil {
		log.Fatal(err)
	}
	rents, err := model.Predict([][]float64{{75}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f\n", rents[0])
	// Output: 950
}

// Two sensors a and b nearly agree, and the target is 3·a − 2·b. An ordinary fit finds those weights, so
// it triples any drift of sensor a. The robust fit expects drift, and takes the mean of the sensors.
func ExampleSinkhornDRO() {
	rows, targets, stream := make([][]float64, 200), make([]float64, 200), mlmc.Key(1).Stream()
	for i := range rows {
		a := 20 + 5*stream.Normal()
		b := a + 0.1*stream.Normal()
		rows[i], targets[i] = []float64{a, b}, 3*a-2*b
	}
	table, err := data.FromRows(rows, targets, "a", "b", "target")
	if err != nil {
		log.Fatal(err)
	}
	ordinary, err := losses.Fit(models.Linear(), table, losses.Ordinary{})
	if err != nil {
		log.Fatal(err)
	}
	robust, err := losses.SinkhornDRO(models.Linear(), table, losses.Sinkhorn{Sigma2: 0.05})
	if err != nil {
		log.Fatal(err)
	}
	weightsOf := func(problem losses.Problem) []float64 {
		result, err := trainers.Train(context.Background(), problem, trainers.Config{Budget: 100_000})
		if err != nil {
			log.Fatal(err)
		}
		model, err := problem.Model(result.Params)
		if err != nil {
			log.Fatal(err)
		}
		weights, _, _ := model.Coefficients()
		return weights
	}
	fmt.Printf("ordinary %.1f\nrobust   %.1f\n", weightsOf(ordinary), weightsOf(robust))
	// Output:
	// ordinary [3.0 -2.0]
	// robust   [0.5 0.5]
}

// Too little stock is three times as bad as too much. If the demand is 10 or 30 with equal chances,
// the best stock under this loss is (10 + 3·30)/4 = 25, and if it is 50 or 90, the best is 80.
func ExampleCustomLoss() {
	lopsided := losses.CustomLoss{
		Name: "lopsided",
		Func: func(slopes, stock []float64, demand float64) float64 {
			excess, weight := stock[0]-demand, 1.0
			if excess < 0 {
				weight = 3
			}
			slopes[0] = 2 * weight * excess
			return weight * excess * excess
		},
	}
	table, err := data.FromRows([][]float64{{0}, {0}, {1}, {1}}, []float64{10, 30, 50, 90}, "weekend", "demand")
	if err != nil {
		log.Fatal(err)
	}
	problem, err := losses.Fit(models.Linear(), table, losses.Ordinary{RowLoss: lopsided})
	if err != nil {
		log.Fatal(err)
	}
	result, err := trainers.Train(context.Background(), problem, trainers.Config{Budget: 100_000})
	if err != nil {
		log.Fatal(err)
	}
	model, err := problem.Model(result.Params)
	if err != nil {
		log.Fatal(err)
	}
	stock, err := model.Predict([][]float64{{0}, {1}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("weekday %.0f, weekend %.0f\n", stock[0], stock[1])
	// Output: weekday 25, weekend 80
}

// A trader sees a signal, which is the outer sample, and the network turns it into a position. The
// return is the inner sample: the signal plus standard normal noise. The objective is the mean over the
// signals of the position's entropic risk. With an aversion of 2, the best position is signal/2.
func ExampleNested() {
	problem, err := losses.Nested(models.Linear(), losses.CSO{
		Outers: 1,
		Outer:  func(signal []float64, s *mlmc.Stream) { signal[0] = 2*s.Float64() - 1 },

		Inputs: 1,
		Labels: 1,
		Inner: func(r losses.Row, s *mlmc.Stream) {
			r.Input[0] = r.Outer[0]              // the network sees the signal
			r.Label[0] = r.Outer[0] + s.Normal() // but not the return
		},
		// The outcome of one inner sample is the money that the position loses.
		Outcome: func(grad, position []float64, r losses.Row) float64 {
			grad[0] = -r.Label[0]
			return -position[0] * r.Label[0]
		},
		F:    losses.Shortfall{Beta: 2},
		Base: 8,
	})
	if err != nil {
		log.Fatal(err)
	}
	result, err := trainers.Train(context.Background(), problem, trainers.Config{Budget: 250_000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("position = %.1f·signal\n", result.Params[0])
	// Output: position = 0.5·signal
}

// Two independent assets have the same mean return, and the second has four times the variance of the
// first. The safest portfolio holds them in inverse proportion to their variances: 4 to 1.
func ExampleNormalPortfolio() {
	means, covariance := []float64{0.05, 0.05}, mat.NewDiagDense(2, []float64{0.01, 0.04})
	problem, err := losses.NormalPortfolio(means, covariance, losses.CVaR{Alpha: 0.95})
	if err != nil {
		log.Fatal(err)
	}
	result, err := trainers.Train(context.Background(), problem, trainers.Config{Budget: 200_000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("weights %.1f\n", result.Params)
	// Output: weights [0.8 0.2]
}

// CVaR at 0.5 is the mean of the worse half of the losses. Of five losses, that half is 8, 3 and half of the 2.
func ExampleRiskOf() {
	value, weights, err := losses.RiskOf(losses.CVaR{Alpha: 0.5}, []float64{3, -1, 8, 0, 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("CVaR %.1f, weights %.1f\n", value, weights)
	// Output: CVaR 4.8, weights [0.4 0.0 0.4 0.0 0.2]
}
