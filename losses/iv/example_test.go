package iv_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses/iv"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// shops simulates the prices, costs and sales of 5,000 shops. The demand is not among the columns.
func shops() *data.Table {
	rows, sales, stream := make([][]float64, 5000), make([]float64, 5000), mlmc.Key(1).Stream()
	for i := range rows {
		cost, demand := stream.Normal(), stream.Normal()
		price := 10 + cost + demand
		rows[i], sales[i] = []float64{price, cost}, 50-2*price+2*demand
	}
	table, err := data.FromRows(rows, sales, "price", "cost", "sales")
	if err != nil {
		log.Fatal(err)
	}
	return table
}

// One more unit of price loses two sales. But shops raise their prices when demand is high, so
// least squares sees only half of that. Their costs move the price, and not the demand.
func Example() {
	table := shops()
	ctx := context.Background()
	study, err := iv.NewStudy(ctx, models.Linear(), table, iv.Settings{Treatments: []string{"price"}, Instruments: []string{"cost"}})
	if err != nil {
		log.Fatal(err)
	}
	result, err := study.Train(ctx, trainers.Config{})
	if err != nil {
		log.Fatal(err)
	}
	model, err := study.Model(result.Params)
	if err != nil {
		log.Fatal(err)
	}
	effects, err := study.Effects(model)
	if err != nil {
		log.Fatal(err)
	}
	e := effects[0]
	fmt.Printf("the effect is %.0f, with a standard error of %.2f; least squares says %.0f\n", e.Average.Value, e.Average.StdErr, e.Ordinary.Value)
	// Output: the effect is -2, with a standard error of 0.03; least squares says -1
}

// Curve answers the question "what would we sell on average if every shop charged this price?". The true
// answer is 50 − 2·price.
func ExampleStudy_Curve() {
	table := shops()
	ctx := context.Background()
	study, err := iv.NewStudy(ctx, models.Linear(), table, iv.Settings{Treatments: []string{"price"}, Instruments: []string{"cost"}})
	if err != nil {
		log.Fatal(err)
	}
	result, err := study.Train(ctx, trainers.Config{})
	if err != nil {
		log.Fatal(err)
	}
	model, err := study.Model(result.Params)
	if err != nil {
		log.Fatal(err)
	}
	prices := []float64{8, 10, 12}
	curve, err := study.Curve(model, 0, prices)
	if err != nil {
		log.Fatal(err)
	}
	for i, price := range prices {
		fmt.Printf("price %.0f: sales %.0f\n", price, curve[i].Value)
	}
	// Output:
	// price 8: sales 34
	// price 10: sales 30
	// price 12: sales 26
}

// Two instruments can be tested against each other. Costs and taxes move the sales only through the price,
// so they are valid instruments. Advertising also moves the sales directly, and the test finds that out.
func ExampleStudy_OverIdentification() {
	rows, sales, stream := make([][]float64, 2000), make([]float64, 2000), mlmc.Key(1).Stream()
	for i := range rows {
		cost, tax, advertising, demand := stream.Normal(), stream.Normal(), stream.Normal(), stream.Normal()
		price := 10 + cost + tax + advertising + demand
		rows[i], sales[i] = []float64{price, cost, tax, advertising}, 50-2*price+advertising+2*demand
	}
	table, err := data.FromRows(rows, sales, "price", "cost", "tax", "advertising", "sales")
	if err != nil {
		log.Fatal(err)
	}
	for _, instruments := range [][]string{{"cost", "tax"}, {"cost", "advertising"}} {
		settings := iv.Settings{Treatments: []string{"price"}, Instruments: instruments}
		study, err := iv.NewStudy(context.Background(), models.Linear(), table, settings)
		if err != nil {
			log.Fatal(err)
		}
		_, p := study.OverIdentification()
		fmt.Println(instruments, "rejected:", p < 0.001)
	}
	// Output:
	// [cost tax] rejected: false
	// [cost advertising] rejected: true
}
