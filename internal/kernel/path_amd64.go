//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// vectorImplementations lists the assembly that this processor can run, fastest
// first. Package cpu also checks that the system saves the wide registers.
func vectorImplementations() []*implementation {
	switch x86 := &cpu.X86; {
	case !x86.HasAVX2 || !x86.HasFMA || !x86.HasBMI1:
		return nil
	case x86.HasAVX512F && x86.HasAVX512DQ && x86.HasAVX512VL:
		return []*implementation{&avx512, &avx2}
	}
	return []*implementation{&avx2}
}
