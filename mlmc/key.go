package mlmc

// A Key is the seed of one piece of randomness, such as the samples of a draw. The same key always gives the
// same numbers. So an estimator can repeat a draw at other parameters without storing its samples.
type Key uint64

// Child derives the key of k's i-th part. Children are independent of each
// other and of k's own stream.
func (k Key) Child(i uint64) Key {
	// The SplitMix64 finalizer (Steele, Lea and Flood 2014) is a bijection,
	// so the children of one key never collide.
	z := uint64(k) + (i+1)*0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return Key(z ^ z>>31)
}

// Stream returns the random numbers that k names, from the start.
func (k Key) Stream() Stream { return Stream{state: uint64(k)} }

// The uses of a seed. Each has a branch of its own, so that none repeats
// another's numbers. Checkpoints rely on these values.
const (
	useGradients = iota
	useResampling
	useValue
	useDiagnosis
	usePilot
	useSolutions
	useDirections
	usePasses
	useInspection
)

// root returns the branch of a seed for one use.
func root(seed uint64, use uint64) Key {
	// "mlmc" in ASCII keeps the branches apart from keys that callers derive
	// from the same seed.
	return Key(seed).Child(0x6d6c6d63).Child(use)
}
