package mlmc

import (
	"math"
	"testing"
)

// plainNormal is the ziggurat method without any shortcut.
func plainNormal(s *Stream) float64 {
	for {
		u := s.Uint64()
		layer := u % layers
		z := float64(int64(u)>>11) / (1 << 52) * ziggurat.edge[layer]
		if math.Abs(z) < ziggurat.edge[layer+1] {
			return z
		}
		for layer == 0 {
			if beyond := s.Exponential() / tailStart; 2*s.Exponential() > beyond*beyond {
				return math.Copysign(tailStart+beyond, z)
			}
		}
		if low, high := ziggurat.height[layer], ziggurat.height[layer+1]; low+s.Float64()*(high-low) < math.Exp(-z*z/2) {
			return z
		}
	}
}

func TestShortcutsChangeNoNormal(t *testing.T) {
	fast, plain, values := Key(3).Stream(), Key(3).Stream(), make([]float64, 3000)
	for n := range values {
		fast.Normals(values[:n])
		for i, got := range values[:n] {
			if want := plainNormal(&plain); got != want {
				t.Fatalf("number %d of %d is %v, want %v", i, n, got, want)
			}
		}
	}
}
