package autodiff

import (
	"testing"

	"gorgonia.org/gorgonia"
)

// Without these fields every result is still right, so no other test would notice.
func TestGorgoniaHasTheFieldsThatKeepCompilingLinear(t *testing.T) {
	g := gorgonia.NewGraph()
	if fieldOf[map[int64]int](g, "byID") == nil || fieldOf[gorgonia.Nodes](g, "constants") == nil {
		t.Error("gorgonia's graph has changed: see whether index.go must follow it, or can go")
	}
}
