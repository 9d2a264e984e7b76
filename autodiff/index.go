package autodiff

import (
	"reflect"
	"sync"

	"gorgonia.org/gorgonia"
)

// Whenever gorgonia adds a node, it looks the node's ID up in an index, and on a
// miss it searches the whole graph. A new node always misses, so building n nodes
// takes n²/2 steps. But a node's ID is its place in the graph, so the index can be
// filled in ahead. This file does that, and is the only one that writes to a
// private field of gorgonia. If that field goes, compiling is merely slow again.

// firstIndex serves every graph until it outgrows it. It must be large from the
// start, since nothing can extend it while a user's function calls gorgonia.
// gorgoniaMutex guards it.
var firstIndex = sync.OnceValue(func() map[int64]int { return newIndex(1 << 16) })

func newIndex(nodes int) map[int64]int {
	index := make(map[int64]int, nodes)
	for i := range nodes {
		index[int64(i)] = i
	}
	return index
}

// indexAhead lets g double in size without a search.
func indexAhead(g *gorgonia.ExprGraph) {
	field := reflect.ValueOf(g).Elem().FieldByName("byID")
	if !field.IsValid() || field.Type() != reflect.TypeFor[map[int64]int]() {
		return
	}
	index := (*map[int64]int)(field.Addr().UnsafePointer())
	if len(*index) == 0 {
		*index = firstIndex()
	}
	if nodes := len(g.AllNodes()); len(*index) < 2*nodes {
		*index = newIndex(4 * nodes)
	}
}

// isIndexed reports whether each node of g is still at the place of its ID.
func isIndexed(g *gorgonia.ExprGraph) bool {
	nodes := g.AllNodes()
	return len(nodes) > 0 && nodes[len(nodes)-1].ID() == int64(len(nodes)-1)
}
