package losses

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/sde"
	"github.com/nestgrad/nestgrad/mlmc"
)

// startCheck returns the statistics, and a solver at some parameters.
func (p *NeuralSDE) startCheck(x []float64) (sde.Statistics, *sde.Solver, error) {
	solver, err := p.system.NewSolver(x)
	statistics, statisticsErr := p.newStatistics()
	return statistics, solver, cmp.Or(err, statisticsErr)
}

// Review warns of a statistic that jumps.
func (p *NeuralSDE) Review(x []float64) []string {
	statistics, solver, err := p.startCheck(x)
	if err != nil {
		return nil
	}
	paths, err := solver.Solve(0, sde.Fine, 0, sde.BatchPaths)
	if err != nil {
		return nil
	}
	if k, err := sde.FindJump(statistics, p.stages.Width(), p.system.Dim, paths); err == nil && k >= 0 {
		return []string{fmt.Sprintf("statistic %d of a path jumps, and the gradient cannot see that, so the fit is likely wrong; "+
			"smooth it, for instance with a steep sigmoid in place of an indicator", k)}
	}
	return nil
}

// Check warns if the mean of a statistic on fresh paths misses its target by over a tenth of its standard
// deviation, and by more than the noise of those paths and of the observed ones explains.
func (p *NeuralSDE) Check(x []float64, samples int64) []string {
	const fewestBatches, mostBatches = 4, 32
	l, level := &p.loss, p.hints.Level
	batches := int(samples / (sde.BatchPaths * int64(p.system.Evaluations()))) // at level 0; each level halves them
	if len(l.Targets) == 0 || batches == 0 {
		return nil
	}
	for level > 0 && batches>>level < fewestBatches {
		level--
	}
	statistics, solver, err := p.startCheck(x)
	if err != nil {
		return nil
	}
	n := min(batches>>level, mostBatches) * sde.BatchPaths
	rows := mat.NewDense(n, len(l.Targets), nil)
	for first := 0; first < n; first += sde.BatchPaths {
		paths, err := solver.Solve(level, sde.Fine, mlmc.Key(math.MaxUint64).Child(uint64(first)), sde.BatchPaths)
		if err != nil || statistics.Evaluate(buffer.Rows(rows.RawMatrix().Data, len(l.Targets), first, first+sde.BatchPaths), paths) != nil {
			return nil
		}
	}
	noise := 1 / float64(n)
	if len(l.Observed) > 0 {
		noise += 1 / float64(len(l.Observed))
	}
	for k, target := range l.Targets {
		mean, deviation := stat.MeanStdDev(mat.Col(nil, k, rows), nil)
		allowed := max((0.1+4*math.Sqrt(noise))*deviation, 0.01*math.Abs(target))
		if !(math.Abs(mean-target) <= allowed) && (len(l.Weights) == 0 || l.Weights[k] > 0) {
			return []string{fmt.Sprintf("statistic %d has the mean %.4g on fresh paths, and its target is %.4g; give a Dynamics.Scaling if the states are far "+
				"from a size of 1, smooth any jump in your functions, check that the targets can all be met, or raise Config.Budget", k, mean, target)}
		}
	}
	return nil
}
