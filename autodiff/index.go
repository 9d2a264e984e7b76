package autodiff

import (
	"reflect"
	"sync"

	"gorgonia.org/gorgonia"
)

// gorgonia makes two searches whenever it adds a node, so building n nodes takes
// about n² steps. This file prevents both. It is the only one that writes to private
// fields of gorgonia; if they go, compiling is merely slow again.
//
// The first search is through all nodes, for an ID that the graph's index lacks, as
// a new one always does. But an ID is its node's place in the graph, so the index
// can be filled in ahead. The second is through a list of all constants, for one of
// the same name. That list can be emptied, since hashes find equal constants too.

// firstIndex serves every graph until it outgrows it. It must be large from the
// start, since a user's function may call nothing but gorgonia.
// gorgoniaMutex guards it.
var firstIndex = sync.OnceValue(func() map[int64]int { return newIndex(1 << 16) })

func newIndex(nodes int) map[int64]int {
	index := make(map[int64]int, nodes)
	for i := range nodes {
		index[int64(i)] = i
	}
	return index
}

// indexAhead lets g double in size without a long search.
func indexAhead(g *gorgonia.ExprGraph) {
	index, constants := fieldOf[map[int64]int](g, "byID"), fieldOf[gorgonia.Nodes](g, "constants")
	if index == nil || constants == nil {
		return
	}
	*constants = nil
	if len(*index) == 0 {
		*index = firstIndex()
	}
	if nodes := len(g.AllNodes()); len(*index) < 2*nodes {
		*index = newIndex(4 * nodes)
	}
}

// fieldOf returns the address of a private field of g, or nil if it has no such field.
func fieldOf[T any](g *gorgonia.ExprGraph, name string) *T {
	field := reflect.ValueOf(g).Elem().FieldByName(name)
	if !field.IsValid() || field.Type() != reflect.TypeFor[T]() {
		return nil
	}
	return (*T)(field.Addr().UnsafePointer())
}

// isIndexed reports whether each node of g is still at the place of its ID.
func isIndexed(g *gorgonia.ExprGraph) bool {
	nodes := g.AllNodes()
	return len(nodes) > 0 && nodes[len(nodes)-1].ID() == int64(len(nodes)-1)
}
