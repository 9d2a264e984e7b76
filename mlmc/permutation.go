package mlmc

import "math/bits"

// assignTerms gives the draws of a span their terms of a finite sum. A series
// visits all terms in a random order, then all again in another, and so on.
func assignTerms(draws []Draw, s span, terms int64) {
	epoch, position := s.from/terms, s.from%terms
	order := newPermutation(s.series, epoch, terms)
	for i := range draws {
		if position == terms {
			epoch, position = epoch+1, 0
			order = newPermutation(s.series, epoch, terms)
		}
		draws[i].Term = int(order.at(uint64(position)))
		position++
	}
}

// A permutation is a random order of 0 … n−1 that is computed, not stored, so
// each member of MICE's index set can have its own however large the data.
type permutation struct {
	n, shift uint64
	bits     int
	keys     [8]uint64
}

func newPermutation(series Key, epoch, n int64) permutation {
	stream := series.Child(^uint64(epoch)).Stream() // far from the replicates' keys
	p := permutation{n: uint64(n), bits: max(2, bits.Len64(uint64(n-1)))}
	p.shift = uint64(stream.IntN(int(n)))
	for i := range p.keys {
		p.keys[i] = stream.Uint64()
	}
	return p
}

// at returns the i-th element. A Feistel network permutes the next power of
// two, and is applied again until it lands below n (Black and Rogaway 2002).
// The final rotation makes each single element exactly uniform, which is what
// keeps estimates unbiased.
func (p *permutation) at(i uint64) uint64 {
	lowBits := p.bits / 2
	lowMask, highMask := uint64(1)<<lowBits-1, uint64(1)<<(p.bits-lowBits)-1
	keys := p.keys[:]
	if p.bits >= 12 { // narrower halves need all rounds before pairs are uniform
		keys = keys[:4]
	}
	for {
		low, high := i&lowMask, i>>lowBits
		for round := 0; round < len(keys); round += 2 {
			high ^= scramble(low, keys[round]) & highMask
			low ^= scramble(high, keys[round+1]) & lowMask
		}
		if i = high<<lowBits | low; i < p.n {
			break
		}
	}
	if i += p.shift; i >= p.n {
		i -= p.n
	}
	return i
}

func scramble(value, key uint64) uint64 {
	stream := Stream{state: key ^ value*0x9e3779b97f4a7c15}
	return stream.Uint64()
}
