package reducers

import (
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/mlmc"
)

func TestSmallSetsTogetherAgreeWithEachAlone(t *testing.T) {
	const n, outers = 5, 2
	stream := mlmc.Key(1).Stream()
	for f, r := range []Reducer{SquaredError{}, LogMeanExp(1e-3), LogMeanExp(1), LogMeanExp(1e12)} {
		for size := 1; size <= SmallSet; size++ {
			for _, coupled := range []bool{false, size%2 == 0} {
				s, draws := Set{Outcomes: make([]float64, n*size), Cotangents: make([]float64, n*size), Outer: make([]float64, n*outers)}, make([]mlmc.Draw, n)
				stream.Normals(s.Outcomes)
				stream.Normals(s.Outer)
				if masks := f > 0; masks && size > 2 {
					s.Outcomes[0] = math.Inf(-1)
				}
				want, cotangents := 0.0, make([]float64, n*size)
				for i := range draws {
					draws[i] = mlmc.Draw{Coupled: coupled, Weight: stream.Normal()}
					one := Set{Outcomes: buffer.Row(s.Outcomes, size, i), Cotangents: buffer.Row(cotangents, size, i), Outer: buffer.Row(s.Outer, outers, i)}
					loss, _ := OfDraw(r, &draws[i], one, one, true)
					want += loss
				}
				got := new(Sets).Reduce(r.(Small), s, draws)
				if !(math.Abs(got-want) <= 1e-12*max(1, math.Abs(want))) {
					t.Errorf("reducer %d, size %d, coupled %v: the loss is %v, want %v", f, size, coupled, got, want)
				}
				for i, want := range cotangents {
					if got := s.Cotangents[i]; !(math.Abs(got-want) <= 1e-13) {
						t.Errorf("reducer %d, size %d, coupled %v: cotangent %d is %v, want %v", f, size, coupled, i, got, want)
					}
				}
			}
		}
	}
}
