package losses

import (
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/mlmc"
)

func TestSmallSetsTogetherAgreeWithEachAlone(t *testing.T) {
	const n, outers = 5, 2
	stream := mlmc.Key(1).Stream()
	for _, f := range []Reducer{SquaredError{}, LogMeanExp{Lambda: 1e-3}, LogMeanExp{}, LogMeanExp{Lambda: 1e12}} {
		r, err := f.start(1, outers)
		if err != nil {
			t.Fatal(err)
		}
		for size := 1; size <= smallSet; size++ {
			for _, coupled := range []bool{false, size%2 == 0} {
				s := sets{make([]float64, n*size), make([]float64, n*size), make([]float64, n), make([]float64, n*outers), size, 1}
				for _, v := range [][]float64{s.outcomes, s.weights, s.outer} {
					stream.Normals(v)
				}
				if _, masks := f.(LogMeanExp); masks && size > 2 {
					s.outcomes[0] = math.Inf(-1)
				}
				want, cotangents := 0.0, make([]float64, n*size)
				for i, weight := range s.weights {
					one := set{cut(s.outcomes, size, i, i+1), cut(cotangents, size, i, i+1), cut(s.outer, outers, i, i+1)}
					loss, _ := reduceDraw(r, one, &mlmc.Draw{Coupled: coupled, Weight: weight})
					want += loss
				}
				got := reduceDraws(r.(smallReducer), &s, coupled)
				if !(math.Abs(got-want) <= 1e-12*max(1, math.Abs(want))) {
					t.Errorf("%#v, size %d, coupled %v: the loss is %v, want %v", f, size, coupled, got, want)
				}
				for i, want := range cotangents {
					if got := s.cotangents[i]; !(math.Abs(got-want) <= 1e-13) {
						t.Errorf("%#v, size %d, coupled %v: cotangent %d is %v, want %v", f, size, coupled, i, got, want)
					}
				}
			}
		}
	}
}
