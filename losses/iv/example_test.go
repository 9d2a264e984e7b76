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

// One more unit of price loses two sales. But shops raise their prices when demand is high, so
// least squares sees only half of that. Their costs move the price, and not the demand.
func Example() {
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
	fmt.Printf("%.1f ± %.2f, and %.1f by least squares\n", e.Average.Value, e.Average.StdErr, e.Ordinary.Value)
	// Output: -2.0 ± 0.03, and -1.0 by least squares
}
