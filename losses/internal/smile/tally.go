package smile

import (
	"cmp"
	"context"
	"math"
	"sync"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/sde"
)

// A tally adds up the misses of some options, level by level. Above level 0 it takes their differences
// between a fine and a coarse path.
type tally struct {
	Effort
	system *sde.System
	misses Misses
	params []float64
	levels []*sums
}

// sums are those of each option's values on some batches of paths.
type sums struct {
	batches         int
	values, squares []float64
}

func newSums(options int) *sums {
	return &sums{values: make([]float64, options), squares: make([]float64, options)}
}

func (s *sums) paths() float64     { return float64(s.batches * sde.BatchPaths) }
func (s *sums) mean(k int) float64 { return s.values[k] / s.paths() }
func (s *sums) variance(k int) float64 {
	return max(0, s.squares[k]/s.paths()-s.mean(k)*s.mean(k))
}

// average returns the mean of some figure over the options.
func (t *tally) average(of func(k int) float64) (mean float64) {
	for k := range t.misses {
		mean += of(k) / float64(len(t.misses))
	}
	return mean
}

// change returns the root mean square of what the last level adds, without its own noise.
func (t *tally) change() float64 {
	l := t.levels[len(t.levels)-1]
	return math.Sqrt(max(0, t.average(func(k int) float64 { return l.mean(k)*l.mean(k) - l.variance(k)/l.paths() })))
}

// versions returns the paths of one key at a level, with their weights.
func (t *tally) versions(level int) ([]sde.Version, []float64) {
	switch {
	case level == 0:
		return []sde.Version{sde.Fine}, []float64{1}
	case t.system.Noises == 1:
		return []sde.Version{sde.Fine, sde.Coarse}, []float64{1, -1}
	}
	return []sde.Version{sde.Fine, sde.Twin, sde.Coarse}, []float64{0.5, 0.5, -1}
}

// cost returns the samples of a batch at a level. Eight payoffs count as one evaluation of the network.
func (t *tally) cost(level int) float64 {
	versions, _ := t.versions(level)
	return float64(sde.BatchPaths * len(versions) * (t.system.Evaluations()<<level + len(t.misses)/8))
}

// firstBatches show the variance of a new level.
const firstBatches = 4

func (t *tally) affordsLevel() bool { return firstBatches*t.cost(len(t.levels)) < t.Samples/4 }

func (t *tally) addLevel(ctx context.Context) error {
	t.levels = append(t.levels, newSums(len(t.misses)))
	return t.draw(ctx, len(t.levels)-1, firstBatches)
}

// fill gives each level batches in proportion to √(variance/cost), until the error or the samples are reached.
// It goes there in stages, since few paths tell little of a variance.
func (t *tally) fill(ctx context.Context) error {
	const mostGrowth = 8
	for grown := true; grown; {
		grown = false
		shares, work := make([]float64, len(t.levels)), 0.0
		for level, l := range t.levels {
			shares[level] = math.Sqrt(t.average(l.variance) / sde.BatchPaths / t.cost(level))
			work += shares[level] * t.cost(level)
		}
		for level, l := range t.levels {
			wanted := shares[level] * min(work/(t.Error*t.Error), t.Samples/work)
			if !(wanted > 1.1*float64(l.batches)) {
				continue
			}
			if err := t.draw(ctx, level, int(min(math.Ceil(wanted), mostGrowth*float64(l.batches)))); err != nil {
				return err
			}
			grown = true
		}
	}
	return nil
}

// draw brings a level up to so many batches. They are dealt to a fixed number of parts, whose sums are
// added in order, so the workers change no bit.
func (t *tally) draw(ctx context.Context, level, batches int) error {
	const parts = 32
	var (
		results [parts]*sums
		errs    [parts]error
		group   sync.WaitGroup
	)
	total := t.levels[level]
	for worker := range min(t.Workers, parts) {
		group.Go(func() {
			var solver *sde.Solver
			solver, errs[worker] = t.system.NewSolver(t.params)
			for part := worker; part < parts && errs[worker] == nil; part += t.Workers {
				results[part] = newSums(len(t.misses))
				var rows [2][]float64
				for batch := total.batches + part; batch < batches && errs[worker] == nil; batch += parts {
					errs[worker] = cmp.Or(ctx.Err(), t.add(results[part], solver, level, batch, &rows))
				}
			}
		})
	}
	group.Wait()
	if err := cmp.Or(errs[:]...); err != nil {
		return err
	}
	for _, r := range results {
		kernel.Add(total.values, total.values, r.values)
		kernel.Add(total.squares, total.squares, r.squares)
	}
	total.batches = batches
	return nil
}

// add adds one batch to some sums.
func (t *tally) add(to *sums, solver *sde.Solver, level, batch int, scratch *[2][]float64) error {
	width := len(t.misses)
	rows, combined := buffer.Resize(scratch[0], sde.BatchPaths*width), buffer.Resize(scratch[1], sde.BatchPaths*width)
	*scratch = [2][]float64{rows, combined}
	clear(combined)
	versions, weights := t.versions(level)
	for i, version := range versions {
		paths, err := solver.Solve(level, version, t.Key.Child(uint64(2+level)).Child(uint64(batch)), sde.BatchPaths)
		if err := cmp.Or(err, t.misses.Evaluate(rows, paths)); err != nil {
			return err
		}
		kernel.Axpy(combined, weights[i], rows)
	}
	kernel.AddColumnSums(to.values, kernel.NewMatrix(sde.BatchPaths, width, combined))
	kernel.Mul(combined, combined, combined)
	kernel.AddColumnSums(to.squares, kernel.NewMatrix(sde.BatchPaths, width, combined))
	return nil
}
