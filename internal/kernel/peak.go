package kernel

// Spin runs rounds of multiply-adds that touch no memory and do not wait for one
// another, and returns how many floating-point operations that was. Timing it
// gives the peak of one core on the active path.
func Spin[T Float](rounds int) (flops float64) {
	return float64(rounds) * float64(active[T]().peak(rounds))
}
