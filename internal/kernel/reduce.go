package kernel

// Dot returns Σ x[i]·y[i], summed in T.
func Dot[T Float](x, y []T) T { return active[T]().dot(x, like(x, y)) }

// Sum returns Σ x[i], summed in T.
func Sum[T Float](x []T) T { return active[T]().sum(x) }

// Max returns the largest element of x: NaN if there is one, and −Inf if x is
// empty.
func Max[T Float](x []T) T { return active[T]().max(x) }

// AllFinite reports whether x is free of NaN and ±Inf.
func AllFinite[T Float](x []T) bool { return active[T]().sumZero(x) == 0 }

// Approach moves dst the given share of the way to alpha·x, and returns the
// square of the distance that lay between them.
func Approach[T Float](dst []T, share, alpha T, x []T) T {
	if len(dst) < 8 { // merging the lanes would take longer
		return approachGo(dst, like(dst, x), alpha, share)
	}
	return active[T]().approach(dst, like(dst, x), alpha, share)
}
