package autodiff

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/nestgrad/nestgrad/internal/ops"
)

// A network is traced twice. The axis of a node that grows from one trace to the
// other is the one that holds the rows. Both numbers are prime, so that no
// Reshape can split the rows by luck.
const (
	traceRows = 31
	twinRows  = 37
)

// A graph is a network and its gradient, for a fixed number of rows.
type graph struct {
	builder *Builder // owns x, the parameters and the constants

	output, cotangent *gorgonia.Node
	paramGrads        gorgonia.Nodes
	inputGrad         *gorgonia.Node // or nil

	nodes    gorgonia.Nodes // operands before their users
	forwards int            // how many of the first nodes make the output
}

var gorgoniaMutex sync.Mutex

// lockGorgonia reserves gorgonia's global state, and turns off its rewriting of
// logarithms, which changes or frees nodes that are still in use. substitute
// does those rewrites safely.
func lockGorgonia() (unlock func()) {
	gorgoniaMutex.Lock()
	x := gorgonia.NewScalar(gorgonia.NewGraph(), tensor.Float64)
	wasOn := gorgonia.Must(gorgonia.Neg(gorgonia.Must(gorgonia.Neg(x)))) == x
	gorgonia.UseNonStable()
	return func() {
		if wasOn {
			gorgonia.UseStabilization()
		}
		gorgoniaMutex.Unlock()
	}
}

func (s source) newBuilder(rows int) *Builder {
	prefix := fmt.Sprintf("%d.%d ", s.attempt, rows)
	g := gorgonia.NewGraph()
	indexAhead(g)
	x := gorgonia.NewMatrix(g, s.dtype, gorgonia.WithShape(rows, s.inputs), gorgonia.WithName(prefix+"input"))
	return &Builder{x: x, prefix: prefix, constants: make(map[*gorgonia.Node][]float64)}
}

// trace builds the network, copies it with corrections, and differentiates the copy.
func (s source) trace(rows int) (*graph, error) {
	user := s.newBuilder(rows)
	output, err := s.build(user)
	switch {
	case err != nil:
		return nil, explain(err, user.x.Graph())
	case output == nil:
		return nil, errors.New("the network's function returned no node")
	case output.Graph() != user.x.Graph():
		return nil, errors.New("the network's function returned a node of another graph: build the output from x on every call")
	case !isIndexed(output.Graph()):
		return nil, errors.New("the network's function removed a node from the graph: leave it there, since an unused node costs nothing")
	}
	g := &graph{builder: s.newBuilder(rows)}
	if g.output, err = rewrite(g.builder, user, output); err != nil {
		return nil, err
	}
	g.forwards = len(sorted(g.output))
	g.cotangent = g.builder.leaf("cotangent", g.output.Shape())
	if err := g.differentiate(s.inputGradient); err != nil {
		return nil, err
	}
	roots := append(gorgonia.Nodes{g.output}, g.paramGrads...)
	if g.inputGrad != nil {
		roots = append(roots, g.inputGrad)
	}
	g.nodes = sorted(roots...)
	return g, nil
}

func (s source) build(b *Builder) (output *gorgonia.Node, err error) {
	defer catch(&err)
	return s.f(b, b.x)
}

func (g *graph) differentiate(inputToo bool) error {
	reached, err := reachedByGradient(g.output, g.builder, inputToo)
	if err != nil {
		return err
	}
	var wrt gorgonia.Nodes
	for _, p := range g.builder.params {
		if !reached[p.node] {
			return fmt.Errorf("no gradient reaches parameter %q: use it in the output, or make it a Builder.Constant", p.Name)
		}
		wrt = append(wrt, p.node)
	}
	if inputToo {
		if !reached[g.builder.x] {
			return errors.New("no gradient reaches the input: the output does not depend on it smoothly")
		}
		wrt = append(wrt, g.builder.x)
	}
	if len(wrt) == 0 {
		return nil
	}
	grads, err := gorgonia.Backpropagate(gorgonia.Nodes{g.output}, gorgonia.Nodes{g.cotangent}, wrt)
	if err != nil {
		return fmt.Errorf("gorgonia cannot differentiate the network: %w", err)
	}
	g.paramGrads = grads[:len(g.builder.params)]
	if inputToo {
		g.inputGrad = grads[len(grads)-1]
	}
	return nil
}

// reachedByGradient returns the nodes that a gradient flows back to from output.
// It fails if an op with no derivative stands in the way.
func reachedByGradient(output *gorgonia.Node, b *Builder, inputToo bool) (map[*gorgonia.Node]bool, error) {
	nodes := sorted(output)
	varies := map[*gorgonia.Node]bool{b.x: inputToo}
	for _, p := range b.params {
		varies[p.node] = true
	}
	for _, n := range nodes {
		varies[n] = varies[n] || slices.ContainsFunc(operands(n), func(in *gorgonia.Node) bool { return varies[in] })
	}
	reached := map[*gorgonia.Node]bool{output: true}
	for _, n := range slices.Backward(nodes) {
		op, ok := n.Op().(*copiedOp)
		if !ok || !reached[n] {
			continue
		}
		if _, ok := op.original.(gorgonia.SDOp); !ok && varies[n] {
			return nil, fmt.Errorf("the gradient must pass through op %v, which has no derivative: give it the methods DiffWRT and SymDiff", op.original)
		}
		wrt := op.DiffWRT(op.Arity())
		for i, in := range operands(n) {
			reached[in] = reached[in] || wrt[i]
		}
	}
	return reached, nil
}

func (g *graph) random() bool {
	return slices.ContainsFunc(g.nodes, func(n *gorgonia.Node) bool {
		op, ok := opOf(n).(*ops.Op)
		return ok && op.Random
	})
}
