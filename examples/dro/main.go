// Dro fits a table so that the fit withstands shifts of its features. It reads
// the CSV or LIBSVM file named by its argument, or else a small table of its own.
package main

import (
	"context"
	_ "embed"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

//go:embed rents.csv
var rents string // invented

func main() {
	table, err := data.ReadFrom(strings.NewReader(rents), "rents.csv", data.Options{})
	if len(os.Args) > 1 {
		table, err = data.Read(os.Args[1], data.Options{})
	}
	check(err)
	problem, err := losses.SinkhornDRO(models.Linear(), table, losses.Sinkhorn{Sigma2: 0.1})
	check(err)
	result, err := trainers.Train(context.Background(), problem, trainers.Config{Budget: 2_000_000})
	check(err)
	model, err := problem.Model(result.Params)
	check(err)

	weights, intercept, _ := model.Coefficients()
	fmt.Printf("%s = %.4g\n", table.Schema().Target, intercept)
	for i, name := range table.Schema().Names() {
		fmt.Printf("  %+.4g × %s\n", weights[i], name)
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
