package mlmc

import (
	"math"
	"math/bits"
)

// A Stream produces the random numbers of one [Key]. Its output is frozen:
// every release gives the same numbers for a key.
//
// A *Stream is a math/rand/v2 Source, so it also drives rand.New and gonum's
// distributions.
type Stream struct{ state uint64 }

// Uint64 returns 64 random bits. The generator is Wang Yi's wyrand, whose one
// word of state makes a new stream for every draw free.
func (s *Stream) Uint64() uint64 {
	s.state += stride
	return outputOf(s.state)
}

const stride = 0xa0761d6478bd642f

func outputOf(state uint64) uint64 {
	hi, lo := bits.Mul64(state, state^0xe7037ed1a0b428db)
	return hi ^ lo
}

// Float64 returns a uniform number in [0, 1).
func (s *Stream) Float64() float64 { return float64(int64(s.Uint64()>>11)) / (1 << 53) }

// IntN returns a uniform integer in [0, n), for n > 0. The probabilities are
// off by less than 2⁻⁶⁴.
func (s *Stream) IntN(n int) int {
	hi, _ := bits.Mul64(s.Uint64(), uint64(n))
	return int(hi)
}

// Exponential returns an exponential number of mean 1.
func (s *Stream) Exponential() float64 { return -math.Log(1 - s.Float64()) }

// Normal returns a standard normal number.
func (s *Stream) Normal() float64 {
	u := s.Uint64()
	if z, inside := propose(u); inside {
		return z
	}
	return s.normalNearEdge(u)
}

// Normals fills dst with the numbers that repeated calls of Normal would give,
// in less time.
func (s *Stream) Normals(dst []float64) {
	for len(dst) > 0 {
		n := normalsInside(dst, s.state)
		s.state += uint64(n) * stride
		if n == len(dst) {
			return
		}
		dst[n], dst = s.normalNearEdge(s.Uint64()), dst[n+1:]
	}
}

// normalsInside fills dst up to the first point near an edge. Its loop has no call, and
// so stays in registers.
func normalsInside(dst []float64, state uint64) int {
	for i := range dst {
		state += stride
		z, inside := propose(outputOf(state))
		if !inside {
			return i
		}
		dst[i] = z
	}
	return len(dst)
}

// The ziggurat method (Marsaglia and Tsang 2000) covers exp(−z²/2) with a stack
// of layers of equal area. A point of a layer that also lies below the next,
// narrower one is accepted at once, which happens 99 times in 100.
const (
	layers    = 256
	tailStart = 3.6541528853610088 // makes the top layer close exactly
)

var ziggurat = func() (t struct{ edge, height [layers + 1]float64 }) {
	base := math.Exp(-tailStart * tailStart / 2)
	area := tailStart*base + math.Sqrt(math.Pi/2)*math.Erfc(tailStart/math.Sqrt2)
	t.edge[0], t.edge[1], t.height[1] = area/base, tailStart, base
	for i := 2; i < layers; i++ {
		t.height[i] = t.height[i-1] + area/t.edge[i-1]
		t.edge[i] = math.Sqrt(-2 * math.Log(t.height[i]))
	}
	t.height[layers] = 1
	return t
}()

// A point is an integer of 53 bits, times its layer's unit. Those from −core up to core
// are certain to lie below the next layer.
var cores = func() (t [layers]struct {
	unit float64
	core int64
}) {
	for i := range t {
		t[i].unit = ziggurat.edge[i] / (1 << 52)
		t[i].core = max(0, int64(ziggurat.edge[i+1]/t[i].unit)-4) // clear of any rounding
	}
	return t
}()

// propose picks a layer with the low bits of u and a point in it with the rest.
func propose(u uint64) (z float64, inside bool) {
	layer, point := &cores[u%layers], int64(u)>>11
	return float64(point) * layer.unit, uint64(point+layer.core) < uint64(2*layer.core)
}

// normalNearEdge settles a point that may lie outside the density.
func (s *Stream) normalNearEdge(u uint64) float64 {
	z, _ := propose(u)
	layer := u % layers
	switch {
	case math.Abs(z) < ziggurat.edge[layer+1]:
		return z
	case layer == 0:
		for {
			beyond := s.Exponential() / tailStart
			if 2*s.Exponential() > beyond*beyond {
				return math.Copysign(tailStart+beyond, z)
			}
		}
	}
	low, high := ziggurat.height[layer], ziggurat.height[layer+1]
	if belowDensity(low+s.Float64()*(high-low), z, layer) {
		return z
	}
	return s.Normal()
}

// belowDensity reports whether y < exp(−z²/2). The bound exp(d) ≥ 1 + d, from each
// corner of the layer, nearly always decides that without an exponential.
func belowDensity(y, z float64, layer uint64) bool {
	const margin = 1e-12 // far above rounding, so the answer is always the exponential's
	outer, inner := ziggurat.edge[layer], ziggurat.edge[layer+1]
	switch {
	case y < ziggurat.height[layer]*(1-margin+(outer*outer-z*z)/2):
		return true
	case y*(1-margin+(z*z-inner*inner)/2) > ziggurat.height[layer+1]:
		return false
	}
	return y < math.Exp(-z*z/2)
}
