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
// float64, and the uint32 0xFFFFFFFF; then the rows' weights as float64, if it
// has any; then their [Table.Groups] as uint32, if it has any. A table of images
// has a row's bytes in place of its non-zero features.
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
	var row []float64
	if t.dense != nil {
		row = make([]float64, t.width)
	}
	for i := range t.length {
		if t.HasTarget() {
			buf = order.AppendUint64(buf, canonicalBits(t.Target(i)))
		}
		buf = order.AppendUint32(t.appendFeatures(buf, row, i), math.MaxUint32)
		hash.Write(buf)
		buf = buf[:0]
	}
	for _, weight := range t.weights {
		hash.Write(order.AppendUint64(buf[:0], canonicalBits(weight)))
	}
	for _, group := range t.groups {
		hash.Write(order.AppendUint32(buf[:0], uint32(group)))
	}
	return hex.EncodeToString(hash.Sum(nil))
}

// appendFeatures appends the features of row i as Fingerprint hashes them. The row is scratch
// space for a dense table.
func (t *Table) appendFeatures(buf []byte, row []float64, i int) []byte {
	var index []int32
	switch {
	case t.pixels != nil:
		return append(buf, t.pixels[t.stored(i)]...)
	case t.sparse != nil:
		index, row = t.NonZeros(i)
	default:
		t.Row(row, i)
	}
	for j, x := range row {
		if index != nil {
			j = int(index[j])
		}
		if x != 0 {
			buf = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint32(buf, uint32(j)), canonicalBits(x))
		}
	}
	return buf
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
