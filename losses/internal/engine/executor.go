package engine

import (
	"cmp"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/mlmc"
)

// An Executor computes the draws of a problem, for one goroutine at a time. It takes them in
// passes. A pass is as many draws as the network can keep, or else one large draw.
type Executor struct {
	*Problem
	sampler  Sampler
	reducer  reducers.Reducer
	parallel mlmc.Parallel
	tiles    []*Tile // one for each shard

	params []float64 // the network's, in the call in progress

	// The draws of the pass in progress, and their outer samples.
	draws []mlmc.Draw
	outer []float64
	// The values of each row and of each sample in that pass. If a sample is a single row,
	// the two are the same.
	rows, samples values
	logWeights    []float64 // of the rows, if the problem is weighted

	// The rest is scratch space.
	sorted                       []mlmc.Draw
	small                        reducers.Sets
	errs                         []error
	taskGrads, pathGrads, totals []float64
}

// values are some results of the forward pass, and the loss's derivatives with respect to them.
type values struct{ results, cotangents []float64 }

func (v *values) resize(n int) {
	v.results, v.cotangents = buffer.Resize(v.results, n), buffer.Resize(v.cotangents, n)
}

// NewExecutor returns an executor with scratch space of its own.
func (p *Problem) NewExecutor() (*Executor, error) {
	reducer, err := p.NewReducer()
	return &Executor{Problem: p, sampler: p.NewSampler(), reducer: reducer}, err
}

// SplitWith lets the executor share large draws with idle workers.
func (e *Executor) SplitWith(p mlmc.Parallel) { e.parallel = p }

// Sample computes draws, as [mlmc.Oracle] describes. They must have passed [Check]. The
// parameters are the network's, and then the reducer's.
func (e *Executor) Sample(grad, x []float64, draws []mlmc.Draw) (loss float64, err error) {
	dim := e.Program.Dim()
	e.params = x[:dim]
	for _, t := range e.tiles {
		t.loaded = false
	}
	if r, ok := e.reducer.(reducers.Preparer); ok {
		r.Prepare(reducers.Call{Params: x[dim:], ValueOnly: grad == nil, Parallel: e.parallel})
	}
	netGrad := grad[:min(dim, len(grad))] // nil if grad is
	for draws = byLevel(draws, &e.sorted); len(draws) > 0; draws = draws[len(e.draws):] {
		rows := e.begin(draws)
		if guide, ok := e.sampler.(Guide); ok {
			if err := guide.Aim(x); err != nil {
				return 0, err
			}
		}
		part, err := e.pass(netGrad, rows)
		if err != nil {
			return 0, err
		}
		loss += part
	}
	e.collect(netGrad)
	if r, ok := e.reducer.(reducers.Trained); ok && grad != nil {
		r.AddGradient(grad[dim:], e.Unit)
	}
	return e.Unit * loss, nil
}

// begin takes as many of the first draws into a pass as can be kept together, and at least
// one. It returns their rows.
func (e *Executor) begin(draws []mlmc.Draw) (rows int) {
	n, most := 0, e.keptRows()
	for ; n < len(draws); n++ {
		more := e.Shape.rows(draws[n].Level, draws[n].Coupled)
		if n > 0 && rows+more > most {
			break
		}
		rows += more
	}
	e.draws, e.outer = draws[:n], e.sampler.Begin(draws[:n])
	if e.Weighted {
		e.logWeights = buffer.Resize(e.logWeights, rows)
	}
	return rows
}

// pass returns the loss of the pass's draws. Unless grad is nil, it adds their gradient
// either to grad or to the tiles, from which collect takes it later.
func (e *Executor) pass(grad []float64, rows int) (float64, error) {
	// Without a backward pass, shards have no reason to hold all their activations.
	if rows <= e.keptRows() && (grad != nil || !e.Sharded) {
		return e.keep(rows, grad != nil)
	}
	e.collect(grad)
	e.idle.Put(e.tiles...)
	e.tiles = e.tiles[:0]
	if e.Shape.onePath() {
		return e.followPath(grad)
	}
	return e.replay(grad, rows)
}

// keep sends all rows through the network once forward and once backward.
func (e *Executor) keep(rows int, backward bool) (float64, error) {
	e.rows.resize(rows * e.Width())
	if err := e.inShards(rows, (*Executor).forward); err != nil {
		return 0, err
	}
	loss, err := e.reduceRows()
	if err != nil || !backward {
		return loss, err
	}
	return loss, e.inShards(rows, (*Executor).backward)
}

// A step takes the pass's rows from one up to another through a tile.
type step func(e *Executor, t *Tile, from, to int) error

func (e *Executor) forward(t *Tile, from, to int) error {
	return t.forward(e, from, to, buffer.Rows(e.rows.results, e.Width(), from, to))
}

func (e *Executor) backward(t *Tile, from, to int) error {
	return t.backward(buffer.Rows(e.rows.cotangents, e.Width(), from, to))
}

// inShards takes a step over each shard of the rows. Any worker may do a shard, but each
// shard has its own tile, which keeps its activations and its gradient.
func (e *Executor) inShards(rows int, do step) error {
	n := e.shards(rows)
	if !e.Sharded && len(e.draws) == 1 {
		n = e.shardsOfDraw(rows)
	}
	for len(e.tiles) < n {
		t, err := e.takeTile()
		if err != nil {
			return err
		}
		e.tiles = append(e.tiles, t)
	}
	if n == 1 { // this allocates nothing
		return do(e, e.load(e.tiles[0]), 0, rows)
	}
	return e.run(n, func(i int) error { return do(e, e.load(e.tiles[i]), rows*i/n, rows*(i+1)/n) })
}

// load gives a tile the call's parameters and a gradient of zero, unless it has them.
func (e *Executor) load(t *Tile) *Tile {
	if !t.loaded {
		t.runner.Load(e.params)
		t.loaded = true
	}
	return t
}

// collect adds the gradients in the shards' tiles to grad, in order.
func (e *Executor) collect(grad []float64) {
	for _, t := range e.tiles {
		if t.loaded && grad != nil {
			t.runner.AddGradient(grad, e.Unit)
		}
	}
}

// run shares tasks with idle workers, and returns the error of the first task that failed.
func (e *Executor) run(tasks int, do func(task int) error) error {
	e.errs = buffer.Resize(e.errs, tasks)
	e.parallel.Run(tasks, func(_, task int) { e.errs[task] = do(task) })
	return cmp.Or(e.errs...)
}
