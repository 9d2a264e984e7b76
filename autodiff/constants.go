package autodiff

import (
	"fmt"
	"regexp"
	"strings"
)

// gorgonia.NewConstant(0.5) is a float64, which gorgonia will not combine with the
// nodes of a float32 network. But the element type of a graph need not be that of
// its tape. So such a network's graph is built in float64 instead, and its tape
// rounds the constant just as Builder.Scalar would have.

// wantsFloat64 reports whether err says that a float64 node met a float32 one.
// gorgonia's errors have no types, so this file reads their text.
func wantsFloat64(err error) bool {
	return err != nil && (strings.Contains(err.Error(), "float64 ~ float32") || strings.Contains(err.Error(), "float32 ~ float64"))
}

// constantMistakes holds gorgonia's messages about constants, with cause and cure.
var constantMistakes = []struct {
	message *regexp.Regexp
	cure    string
}{
	{
		regexp.MustCompile(`Fail: (bool ~ float\d+|float\d+ ~ bool) `),
		"a node holds booleans: pass retSame = true to comparisons, and make numbers with b.Scalar",
	},
	{
		regexp.MustCompile(`Fail: [a-z]\w+ ~ [a-z]\w+ cannot`),
		"a constant has another element type than the network: make numbers with b.Scalar, and tensors with b.Constant",
	},
	{
		regexp.MustCompile(`No Graph Supplied`),
		"a node from gorgonia.NewConstant belongs to no graph, so no op can take it alone: make numbers with b.Scalar, and tensors with b.Constant",
	},
	{
		regexp.MustCompile(`(?s)value .* of \S+ not yet handled`),
		"gorgonia has no constants of this type: make numbers with b.Scalar, and tensors with b.Constant",
	},
}

// explainConstant puts cause and cure before an error that is about a constant.
func explainConstant(err error) error {
	for _, mistake := range constantMistakes {
		if mistake.message.MatchString(err.Error()) {
			return fmt.Errorf("%s (%w)", mistake.cure, err)
		}
	}
	return err
}
