package losses

import (
	"cmp"
	"math/bits"

	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/losses/internal/samplers"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// useEngine has the engine compute the draws, by the given stages and the compiled network.
func (c *core) useEngine(stages *engine.Problem) error {
	c.stages, stages.Program = stages, c.program
	r, err := stages.NewReducer()
	if err != nil {
		return err
	}
	if trained, ok := r.(reducers.Trained); ok {
		c.spec.Dim += trained.Params()
	}
	_, c.spec.Correctable = r.(reducers.Corrector)
	c.spec.Ladders = stages.Shape.MoreSamples && !stages.Shape.FinerSamples && !stages.Shape.FinerSteps
	c.cost, c.newExecutor = stages.Cost, func() (executor, error) { return stages.NewExecutor() }
	return nil
}

// nested holds the stages of an objective of the form
//
//	F(x) = unit · E_outer reducer(scores of the network on inner samples).
//
// A draw at level l has base·2^l inner samples. The fields are those of [engine.Problem].
type nested struct {
	samplers.Nested
	base, labels int
	score        func(t *engine.Tile) error
	scaling      *models.Scaling
	rates        mlmc.Rates
	reducer      func(width, outers int) (reducers.Reducer, error)
	unit         float64
	weighted     bool
	oneLevel     bool // whether the objective is an ordinary expectation
	sparse       *engine.Sparse
	shardRows    int // the least rows of a shard, if that is more than a chunk
}

// mostRows bounds a draw, whose outcomes are all held in memory.
const mostRows = 1 << 24

// highestLevel returns the last level at which a draw has at most mostRows.
func highestLevel(base int) int { return max(0, bits.Len(uint(mostRows/base))-1) }

// nest makes c a nested objective of its compiled network.
func (c *core) nest(n nested) error {
	// Sampling a row costs about as much as a small network does, and a step of a few
	// thousand rows needs several chunks for each worker.
	c.spec.Chunk = min(c.spec.Chunk, 256)
	c.spec.MaxLevel, c.spec.Rates = highestLevel(n.base), n.rates
	if n.oneLevel {
		c.spec.MaxLevel = 0
	}
	stages := &engine.Problem{
		Shape: engine.Shape{Samples: n.base, Rows: 1, MoreSamples: true}, Outers: n.Outers, Labels: n.labels,
		NewSampler: n.New, Score: n.score, Scaling: n.scaling, Weighted: n.weighted, Unit: n.unit, Sparse: n.sparse,
	}
	if n.Outers == 0 { // a step may be one draw: see mlmc.Hints.Pooled
		stages.ShardRows = max(int(c.spec.Chunk), n.shardRows)
	}
	stages.NewReducer = func() (reducers.Reducer, error) { return n.reducer(stages.Width(), n.Outers) }
	return c.useEngine(stages)
}

// withNetworkHints fills in what MICE needs to know of any network: each call
// has a fixed cost, so tiny pilots save nothing, and the gradient of a nonlinear
// one is too noisy for its error to be kept small in every step.
func (c *core) withNetworkHints(h mlmc.Hints) mlmc.Hints {
	h.Step = cmp.Or(h.Step, 256)
	h.Pilot = cmp.Or(h.Pilot, h.Step/4)
	if !c.net.IsLinear() {
		h.StepLimit = cmp.Or(h.StepLimit, 4*h.Step)
	}
	return h
}
