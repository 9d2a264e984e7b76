package models

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/ops"
)

// Embedding replaces each id with a learned vector of the given size, so the
// result has one more axis than ids. Like PyTorch's nn.Embedding, it declares the
// parameter name.weight, of vocabulary × size, and draws it from N(0, 1). No
// gradient passes to the ids. The work for a row does not depend on the vocabulary,
// but loading the parameters and updating them pass over the whole table.
//
// Ids are whole numbers from 0 to vocabulary − 1, so their columns must not be
// standardized or given noise. NaN and the infinities give NaN, and any other
// number is an error when the network runs. In float32, which has no room for
// larger ids, the vocabulary may be at most 2²⁴.
func Embedding(b *autodiff.Builder, name string, ids *gorgonia.Node, vocabulary, size int) (*gorgonia.Node, error) {
	if vocabulary < 1 || size < 1 {
		return nil, fmt.Errorf("embedding %q needs a positive vocabulary and size, not %d and %d", name, vocabulary, size)
	}
	return ops.Lookup(name, ids, b.Param(name+".weight", autodiff.Normal(1), vocabulary, size))
}
