package main

import (
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/mpi"
)

func TestAWorldOfOnePricesTheCall(t *testing.T) {
	world, err := mpi.Start()
	if err != nil {
		t.Fatal(err)
	}
	defer world.Close()
	got, err := price(world)
	if formula := 100 * math.Erf(0.1/math.Sqrt2); err != nil || math.Abs(got/formula-1) > 0.01 {
		t.Errorf("the price is %v, want %v; %v", got, formula, err)
	}
}
