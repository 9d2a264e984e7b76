package losses

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/losses/internal/sde"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A PathLoss is what a [NeuralSDE] minimizes. Each path gives some statistics s, and the objective is
//
//	Σₖ Weightsₖ·(E sₖ − Targetsₖ)²   if there are Targets or Observed paths,
//	F of the law of s                if there is an F,
//	E s                              otherwise, for a single statistic: the loss of a path.
//
// The gradient follows each path, so it cannot see a jump in a statistic. Smooth an indicator, for
// instance to a steep sigmoid.
type PathLoss struct {
	// Of writes the statistics of a path to dst, which arrives zeroed. Date i of the path is Times[i−1].
	// It is called from several goroutines at once. Differences find its derivative, at the price
	// of two calls for each coordinate and date.
	Of func(dst []float64, p Path)
	// Graph takes the place of Of, and is much faster for hundreds of dates. Each row of its input is a path: the
	// coordinates at time 0, then those at the first date, and so on. It has no parameters.
	Graph autodiff.Func
	// Count is the number of statistics that Of writes. The default is that of the Targets, or 1.
	Count int

	// Targets are the expectations to match. Weights default to 1.
	Targets, Weights []float64
	// Observed paths take the place of Targets, which become the means of their statistics. Each path is a row as for a
	// Graph. Without Weights, the misses are weighed by the inverse of the statistics' covariance, as in the
	// generalized method of moments. If the dynamics have no Start, each path starts where a random one of these did.
	Observed [][]float64
	// F is any other outer function, such as [OfMean] or a [Risk]. Its estimate from a few paths is biased,
	// so each level then doubles the paths as well as the steps, and costs four times the one below.
	F Reducer

	// Paths is the number of paths in a draw at level 0. The default is 64.
	Paths int
	// Hints replace the defaults for training.
	Hints mlmc.Hints
	// Name stands for the functions here and in the [Dynamics] in a checkpoint, which is not resumed under another name.
	Name string
}

// statistics returns the number of a path's statistics, and a function that starts them for one goroutine.
func (l *PathLoss) statistics(s *sde.System) (count int, start func() (sde.Statistics, error), err error) {
	const most = 1 << 20
	count, of := cmp.Or(l.Count, len(l.Targets), 1), l.Of
	switch {
	case (l.Of == nil) == (l.Graph == nil):
		return 0, nil, errors.New("a PathLoss needs the statistics of a path, either as a function in Of or as a Graph")
	case count < 1 || count > most:
		return 0, nil, fmt.Errorf("PathLoss.Count is %d; give from 1 to %d", count, most)
	case l.Of != nil:
		return count, func() (sde.Statistics, error) {
			return sde.OfFunc(func(dst, states []float64) { of(dst, Path{states, s.Dim}) }, s.Dim), nil
		}, nil
	}
	program, err := autodiff.Compile(l.Graph, s.PathLength(), autodiff.Float64)
	if err == nil && program.Dim() > 0 {
		err = errors.New("it has parameters, which belong in the network")
	}
	if err == nil {
		program, err = program.WithInputGradient()
	}
	if err != nil {
		return 0, nil, fmt.Errorf("PathLoss.Graph: %w", err)
	}
	return program.Outputs(), func() (sde.Statistics, error) { return sde.OfGraph(program) }, nil
}

// reducer returns a function that starts the outer function, for so many statistics.
// It first sets the targets by the observed paths, if there are any.
func (l *PathLoss) reducer(count int, newStatistics func() (sde.Statistics, error)) (func() (reducers.Reducer, error), error) {
	if len(l.Observed) > 0 {
		rows, err := l.observe(count, newStatistics)
		if err != nil {
			return nil, err
		}
		if len(l.Weights) == 0 {
			precision, err := precisionOf(rows)
			return func() (reducers.Reducer, error) { return reducers.Misfit(l.Targets, precision), nil }, err
		}
	}
	f, targets, weights := l.F, slices.Clone(l.Targets), eachOr(l.Weights, len(l.Targets), 1)
	switch {
	case len(weights) != len(targets) || len(targets) > 0 && len(targets) != count:
		return nil, fmt.Errorf("a path has %d statistics, with %d Targets and %d Weights; give one of each for every statistic", count, len(targets), len(l.Weights))
	case f != nil && len(targets) > 0:
		return nil, errors.New("a PathLoss has both Targets and an F; give only one")
	case f != nil:
		return func() (reducers.Reducer, error) { return f.start(count, 0) }, nil
	case len(targets) == 0 && count > 1:
		return nil, fmt.Errorf("a path has %d statistics, and a loss is one number; give Targets for them, or an F such as OfMean", count)
	case len(targets) == 0:
		return func() (reducers.Reducer, error) { return reducers.Mean{}, nil }, nil
	case !kernel.AllFinite(targets) || !kernel.AllFinite(weights) || slices.Min(weights) < 0:
		return nil, errors.New("the Targets and Weights of a PathLoss must be finite, and no weight may be negative")
	}
	return func() (reducers.Reducer, error) { return reducers.Misfit(targets, weights), nil }, nil
}
