//go:build !(amd64 || arm64) || purego

package kernel

func vectorImplementations() []*implementation { return nil }
