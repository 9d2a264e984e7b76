package gabor_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/gabor"
)

func TestOnlyTheMeansRespondToAnEvenSurface(t *testing.T) {
	for channels, colour := range map[int][]float64{1: {2}, 3: {2, 7, 3}} {
		var surface []float64
		for _, value := range colour {
			surface = append(surface, slices.Repeat([]float64{value}, gabor.Side*gabor.Side)...)
		}
		responding := slices.DeleteFunc(gabor.Bank(channels), func(f []float64) bool { return math.Abs(floats.Dot(f, surface)) < 1e-12 })
		if len(responding) != channels {
			t.Errorf("%d filters respond to an even surface of %d channels", len(responding), channels)
		}
	}
}

func TestStripesAtEachAngleHaveFiltersOfTheirOwn(t *testing.T) {
	bank, winners := gabor.Bank(1), map[int]bool{}
	for _, period := range []float64{2.6, 5} {
		for degrees := 0.0; degrees < 180; degrees += 30 {
			sin, cos := math.Sincos(degrees * math.Pi / 180)
			stripes, responses := make([]float64, gabor.Side*gabor.Side), make([]float64, len(bank))
			for i := range stripes {
				stripes[i] = math.Sin(2 * math.Pi * ((float64(i%gabor.Side)-2.5)*cos + (float64(i/gabor.Side)-2.5)*sin) / period)
			}
			for i, f := range bank {
				responses[i] = math.Abs(floats.Dot(f, stripes)) / floats.Norm(f, 2)
			}
			winners[floats.MaxIdx(responses)] = true
		}
	}
	if len(winners) != 12 {
		t.Errorf("twelve kinds of stripes are told apart by only %d filters", len(winners))
	}
}
