//go:build !purego

package kernel

// vectorImplementations lists the assembly that this processor can run. Go itself needs NEON.
func vectorImplementations() []*implementation { return []*implementation{&neon} }
