package engine

import "strings"

// SameLayer reports whether two parameters' names agree up to their last dots. A name with no dot
// is a layer by itself.
func SameLayer(a, b string) bool { return layerOf(a) == layerOf(b) }

func layerOf(name string) string {
	if dot := strings.LastIndex(name, "."); dot >= 0 {
		return name[:dot]
	}
	return name
}
