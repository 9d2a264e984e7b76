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
	s.state += 0xa0761d6478bd642f
	hi, lo := bits.Mul64(s.state, s.state^0xe7037ed1a0b428db)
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
	z, layer := propose(s.Uint64())
	if math.Abs(z) < ziggurat.edge[layer+1] {
		return z
	}
	return s.normalNearEdge(z, layer)
}

// Normals fills dst with the numbers that repeated calls of Normal would give,
// in less time.
func (s *Stream) Normals(dst []float64) {
	local := *s // stays in a register
	for i := range dst {
		z, layer := propose(local.Uint64())
		if math.Abs(z) >= ziggurat.edge[layer+1] {
			*s = local
			z = s.normalNearEdge(z, layer)
			local = *s
		}
		dst[i] = z
	}
	*s = local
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

// propose picks a layer with the low bits of u and a point in it with the rest.
func propose(u uint64) (z float64, layer uint64) {
	layer = u % layers
	return float64(int64(u)>>11) / (1 << 52) * ziggurat.edge[layer], layer
}

// normalNearEdge settles a point that may lie outside the density.
func (s *Stream) normalNearEdge(z float64, layer uint64) float64 {
	if layer == 0 {
		for {
			beyond := s.Exponential() / tailStart
			if 2*s.Exponential() > beyond*beyond {
				return math.Copysign(tailStart+beyond, z)
			}
		}
	}
	low, high := ziggurat.height[layer], ziggurat.height[layer+1]
	if low+s.Float64()*(high-low) < math.Exp(-z*z/2) {
		return z
	}
	return s.Normal()
}
