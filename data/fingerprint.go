package data

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"
)

// Fingerprint returns a hash of the table's numbers, in their order. It does
// not depend on names, on how the file was written or on whether the table is
// sparse, and it is the same in every version of this package.
//
// It is the SHA-256, in hexadecimal, of these little-endian values: the numbers
// of rows, of features and of targets (0 or 1) as uint64; then for each row its
// target as float64, each non-zero feature as a uint32 index from 0 and a
// float64, and the uint32 0xFFFFFFFF.
func (t *Table) Fingerprint() string {
	order, hash := binary.LittleEndian, sha256.New()
	var targets uint64
	if t.HasTarget() {
		targets = 1
	}
	var buf []byte
	for _, n := range []uint64{uint64(t.length), uint64(t.width), targets} {
		buf = order.AppendUint64(buf, n)
	}
	i := 0
	t.eachStored(func(index []int32, value []float64) {
		if t.HasTarget() {
			buf = order.AppendUint64(buf, canonicalBits(t.Target(i)))
		}
		for k, x := range value {
			if x != 0 {
				buf = order.AppendUint64(order.AppendUint32(buf, uint32(index[k])), canonicalBits(x))
			}
		}
		hash.Write(order.AppendUint32(buf, math.MaxUint32))
		buf = buf[:0]
		i++
	})
	return hex.EncodeToString(hash.Sum(nil))
}

// canonicalBits gives both zeros the same bits, and likewise all NaNs.
func canonicalBits(x float64) uint64 {
	switch {
	case x == 0:
		return 0
	case math.IsNaN(x):
		return 0x7FF8 << 48
	}
	return math.Float64bits(x)
}
