package episodes

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/mlmc"
)

func TestTheInfluenceOnCVaRIsTheExcessOverTheQuantile(t *testing.T) {
	for _, n := range []int{7, 1 << 16} {
		s, stream := reducers.Set{Outcomes: make([]float64, n), Cotangents: make([]float64, n)}, mlmc.Key(1).Stream()
		stream.Normals(s.Outcomes)
		if _, err := (&influence{risk: reducers.CVaR(0.3)}).Reduce(s, 1); err != nil {
			t.Fatal(err)
		}
		quantile, want := slices.Sorted(slices.Values(s.Outcomes))[7*n/10], make([]float64, n)
		for i, v := range s.Outcomes {
			want[i] = max(0, v-quantile) / 0.3 / float64(n-1)
		}
		floats.AddConst(-floats.Sum(want)/float64(n), want)
		if miss := floats.Distance(s.Cotangents, want, 2) / floats.Norm(want, 2); math.IsNaN(miss) || miss > 1e-3 {
			t.Errorf("with %d outcomes the relative error is %v", n, miss)
		}
	}
}
