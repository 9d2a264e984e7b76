package samplers

import (
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/mlmc"
)

func TestAPassShowsEachImageOnce(t *testing.T) {
	const images, batch, batches, passes = 14, 4, 3, 700
	v := &views{Views: Views{Images: testkit.Must(data.FromPixels(make([]byte, images), 1, 1, 1, nil))(t), Base: batch / 2}}
	var leftOut [images]int
	for pass := range passes {
		draws := make([]mlmc.Draw, batches)
		for i := range draws {
			draws[i] = mlmc.Draw{Level: 1, Passes: 5, Term: pass*batches + i}
		}
		v.Begin(draws)
		if seen := slices.Compact(slices.Sorted(slices.Values(v.picked))); len(seen) != batch*batches {
			t.Fatalf("pass %d shows the images %v", pass, v.picked)
		}
		for i := range leftOut {
			if !slices.Contains(v.picked, int32(i)) {
				leftOut[i]++
			}
		}
	}
	// Each image is left out of one pass in seven, with a standard deviation of 9.3 passes.
	if slices.Min(leftOut[:]) < 100-37 || slices.Max(leftOut[:]) > 100+37 {
		t.Errorf("the images were left out of %v passes, want about 100 each", leftOut)
	}
}
