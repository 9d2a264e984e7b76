package losses

import (
	"fmt"

	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// nested is the engine behind every objective of the form
//
//	F(x) = unit · E_outer reducer(outcomes of the network on inner samples).
//
// A draw at level l has base·2^l inner samples. Its functions work on several
// samples at a time: their Row holds them one after another.
type nested struct {
	core
	base           int
	outers, labels int
	unit           float64

	drawOuter func(outer []float64, s *mlmc.Stream)
	drawInner func(rows Row, s *mlmc.Stream)
	// fetchOuters, if not nil, completes several outer samples that drawOuter began.
	fetchOuters func(outers []float64)
	// outcome writes one outcome for each row, and its derivatives with respect
	// to the row's outputs. If it is nil, the outputs are the outcomes.
	outcome func(outcomes, slopes, outputs []float64, rows Row)
	reducer Reducer

	spare spareTiles
}

// mostRows bounds a draw, whose outcomes are all held in memory.
const mostRows = 1 << 24

// start completes n once its functions are set.
func (n *nested) start(net models.Network, model models.Spec) error {
	if err := n.compile(net, model); err != nil {
		return err
	}
	r, err := n.reducer.start(n.width(), n.outers)
	if err != nil {
		return err
	}
	_, n.spec.Correctable = r.(corrector)
	if own, ok := r.(trainedReducer); ok {
		n.spec.Dim += own.params()
	}
	// Sampling a row costs about as much as a small network does, and a step of a few
	// thousand rows needs several chunks for each worker.
	n.spec.Chunk = min(n.spec.Chunk, 256)
	n.spec.Rates = n.reducer.rates()
	for n.rows(n.spec.MaxLevel+1) <= mostRows {
		n.spec.MaxLevel++
	}
	n.cost = func(level int, _ bool) int64 { return n.costOfRows(n.rows(level)) }
	n.newSampler = func() (sampler, error) { return n.newBatch() }
	return nil
}

func (n *nested) rows(level int) int { return n.base << level }

// width returns the number of outcomes of an inner sample.
func (n *nested) width() int {
	if n.outcome != nil {
		return 1
	}
	return n.program.Outputs()
}

// checkOneOutput verifies that the network predicts one number.
func (c *core) checkOneOutput() error {
	if outputs := c.program.Outputs(); outputs != 1 {
		return fmt.Errorf("the network %q has %d outputs, and this problem needs one; end it with a layer of size 1, "+
			"as in MLP(64, 64, 1)", c.net, outputs)
	}
	return nil
}
