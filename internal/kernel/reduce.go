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
