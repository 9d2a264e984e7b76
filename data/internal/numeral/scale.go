package numeral

import (
	"math"
	"math/bits"
)

// maxDigits is the most decimal digits that always fit in a uint64.
const maxDigits = 19

// powersOfTen are those that are exact as float64.
var powersOfTen = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// powersOfFive are those that fit in a uint64.
var powersOfFive = func() (powers [28]uint64) {
	powers[0] = 1
	for k := 1; k < len(powers); k++ {
		powers[k] = 5 * powers[k-1]
	}
	return powers
}()

// scale returns mantissa × 10^power, correctly rounded, in the usual cases where
// one operation gives it. That spares strconv a second pass over the digits.
func scale(mantissa uint64, power int) (x float64, ok bool) {
	exact := mantissa <= 1<<53 && max(power, -power) < len(powersOfTen)
	switch {
	case exact && power < 0:
		return float64(mantissa) / powersOfTen[-power], true
	case exact:
		return float64(mantissa) * powersOfTen[power], true
	case power > 0 || -power >= len(powersOfFive):
		return 0, false
	}
	// Since 10^-k is 2^-k / 5^k, divide by 5^k to at least 63 bits. Setting the
	// last bit for a remainder keeps a near tie from being rounded as a tie.
	divisor := powersOfFive[-power]
	up, down := bits.LeadingZeros64(mantissa), bits.LeadingZeros64(divisor)
	quotient, remainder := bits.Div64(mantissa<<up>>1, mantissa<<up<<63, divisor<<down)
	return math.Ldexp(float64(quotient|min(remainder, 1)), power+down-up-63), true
}
