//go:build long

package main

import (
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

func TestLongBothEncodersBeatTheUntrainedOne(t *testing.T) {
	testkit.SkipIfShort(t)
	all, test, err := data.MNIST()
	if err != nil {
		t.Fatal(err)
	}
	_, train, err := all.Split(0.1, 0)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := compare(t.Context(), train, test, 5)
	if err != nil {
		t.Fatal(err)
	}
	untrained := rows[0].Linear
	margin := 4 * math.Sqrt(2*untrained*(1-untrained)/float64(test.Len()))
	for _, r := range rows[1:] {
		if r.Linear < untrained+margin {
			t.Errorf("%s scores %.4f, and the untrained encoder %.4f", r.name, r.Linear, untrained)
		}
	}
}
