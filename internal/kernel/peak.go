package kernel

import "runtime"

// Spin runs rounds of multiply-adds that touch no memory and do not wait for one
// another, and returns how many floating-point operations that was. Timing it
// gives the peak of one core on the active path.
func Spin[T Float](rounds int) (flops float64) {
	return float64(rounds) * float64(active[T]().peak(rounds))
}

func peakGo[T Float](rounds int) (flopsPerRound int) {
	var s0, s1, s2, s3, s4, s5, s6, s7 T = 0, 1, 2, 3, 4, 5, 6, 7
	// Unknown to the compiler, which would otherwise do the work itself.
	factor, term := 1/T(rounds+1), T(rounds)
	for range rounds {
		s0, s1, s2, s3 = s0*factor+term, s1*factor+term, s2*factor+term, s3*factor+term
		s4, s5, s6, s7 = s4*factor+term, s5*factor+term, s6*factor+term, s7*factor+term
	}
	runtime.KeepAlive(s0 + s1 + s2 + s3 + s4 + s5 + s6 + s7)
	return 16
}
