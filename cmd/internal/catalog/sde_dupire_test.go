package catalog

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/dupire"
)

func dupireErrors(t testing.TB, m dupire.Market, quotes []data.Quote) []float64 {
	return testkit.Must(dupire.Errors(m, quotes))(t)
}

func rootMeanSquare(values []float64) float64 {
	return floats.Norm(values, 2) / math.Sqrt(float64(len(values)))
}
