package losses_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// twoNoises has two coordinates, and takes its drift and a full diffusion from a network with six outputs. The noise does not commute.
func twoNoises(solver losses.Solver) losses.Dynamics {
	return losses.Dynamics{Start: []float64{0.25, -0.5}, Times: []float64{0.375, 1}, Steps: 2, Solver: solver}
}

var twoMoments = losses.PathLoss{
	Of:      func(dst []float64, p losses.Path) { dst[0], dst[1] = math.Sin(p.At(1, 0)), p.At(2, 0)*p.At(2, 1) },
	Targets: []float64{0.5, 1}, Weights: []float64{2, 0.5}, Paths: 4,
}

// steered has a drift that a network adds to, and a diffusion that is a formula.
var steered = losses.Dynamics{
	Start: []float64{1}, Scatter: func(x []float64, s *mlmc.Stream) { x[0] += s.Float64() }, Times: []float64{1}, Steps: 4,
	Drift:     func(dst []float64, t float64, x, y []float64) { dst[0] = t*y[0] - x[0] },
	Diffusion: func(dst []float64, _ float64, x, _ []float64) { dst[0] = 0.5 * math.Sqrt(1+x[0]*x[0]) },
}

func squareAtEnd(dst []float64, p losses.Path) { dst[0] = p.At(p.Dates(), 0) * p.At(p.Dates(), 0) }

var tailOfDistance = losses.PathLoss{Of: squareAtEnd, F: losses.KL{Lambda: 8}, Paths: 8}

// separateNetworks gives a drift and a diagonal diffusion of three coordinates, with no layer in common.
func separateNetworks(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
	part := func(name string) *gorgonia.Node {
		hidden := gorgonia.Must(gorgonia.Tanh(gorgonia.Must(models.Dense(b, name+".0", x, 4))))
		return gorgonia.Must(models.Dense(b, name+".2", hidden, 3))
	}
	return gorgonia.Concat(1, part("drift"), part("diffusion"))
}

func TestNeuralSDEsConform(t *testing.T) {
	squares := losses.PathLoss{Graph: func(_ *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		return gorgonia.Sum(gorgonia.Must(gorgonia.Square(x)), 1)
	}, Paths: 4}
	diagonal := losses.Dynamics{
		Start: []float64{1, 0, -1}, Diagonal: true, Autonomous: true, Times: []float64{0.5}, Steps: 2, Solver: losses.AntitheticMilstein,
		Scaling: models.Scaling{InputMean: []float64{1, 0, 0}, InputScale: []float64{2, 0, 0.5}, OutputScale: 0.5},
	}
	ofMean := losses.PathLoss{Of: squareAtEnd, Paths: 2, F: losses.OfMean(func(grad, mean, _ []float64) float64 {
		grad[0] = 1 / (1 + mean[0])
		return math.Log1p(mean[0])
	})}
	observed := losses.PathLoss{Of: twoMoments.Of, Count: 2, Paths: 4, Observed: [][]float64{{0, 0, 1, 1, 2, 1}, {1, 0, 0, 1, 0, 2}, {0, 1, -1, 1, 1, -1}}}
	oneNoise := twoNoises(losses.Milstein)
	oneNoise.Noises = 1
	for name, c := range map[string]struct {
		net      models.Network
		dynamics losses.Dynamics
		loss     losses.PathLoss
		top      int
	}{
		"Euler":              {smoothNet(6), twoNoises(losses.Euler), twoMoments, 4},
		"Milstein":           {smoothNet(6), twoNoises(losses.Milstein), twoMoments, 3},
		"observed":           {smoothNet(6), losses.Dynamics{Times: []float64{0.5, 1}, Steps: 1, Solver: losses.Euler}, observed, 3},
		"one noise":          {smoothNet(4), oneNoise, twoMoments, 4},
		"antithetic":         {smoothNet(6), twoNoises(losses.AntitheticMilstein), twoMoments, 4},
		"formulas and risk":  {smoothNet(1), steered, tailOfDistance, 2},
		"function of a mean": {smoothNet(6), twoNoises(losses.AntitheticMilstein), ofMean, 3},
		"graph and scaling":  {models.Custom("two", separateNetworks).WithPrecision(autodiff.Float64), diagonal, squares, 4},
	} {
		t.Run(name, func(t *testing.T) {
			o := mlmctest.Options{MaxLevel: c.top, Draws: 300}
			if testing.Short() {
				o.MaxLevel, o.Draws = 1, 32
			}
			checkConformance(t, testkit.Must(losses.NewNeuralSDE(c.net, c.dynamics, c.loss))(t), o)
		})
	}
}

func TestLongOnlyTheAntitheticSchemeIsOfSecondOrderForNoiseThatDoesNotCommute(t *testing.T) {
	testkit.SkipUnlessLong(t)
	for solver, want := range map[losses.Solver]float64{losses.Euler: 1, losses.Milstein: 1, losses.AntitheticMilstein: 2} {
		d := twoNoises(solver)
		d.Diffusion = func(dst []float64, _ float64, x, y []float64) { dst[0], dst[3] = 1+y[0]/4, math.Sin(2*x[0]) }
		p := testkit.Must(losses.NewNeuralSDE(smoothNet(2), d, losses.PathLoss{Of: func(dst []float64, p losses.Path) { dst[0] = math.Cos(p.At(2, 1)) }, Paths: 16}))(t)
		found := testkit.Must(mlmc.Diagnose(t.Context(), p, typicalPoint(p), mlmc.Diagnostics{MaxLevel: 5, Draws: 100}))(t)
		if b := found.Rates.Variance; math.Abs(b-want) > 0.3 || math.Abs(found.Rates.Cost-1) > 1e-9 {
			t.Errorf("solver %d has the rates %+v; want b = %v and c = 1", solver, found.Rates, want)
		}
	}
}

// A geometric Brownian motion has E X² = exp(2μ + σ²) at time 1. The plain square of a mean of four paths would double the second slope.
func TestLongTheLevelsAddUpToTheExactGradientOfAMisfit(t *testing.T) {
	testkit.SkipUnlessLong(t)
	const mu, sigma, target, replicates = 0.2, 0.3, 0.5, 40
	moment := math.Exp(2*mu + sigma*sigma)
	want := []float64{2 * (moment - target) * 2 * moment, 2 * (moment - target) * 2 * sigma * moment}
	net := models.MLP(2).WithoutBias().WithPrecision(autodiff.Float64)
	for _, solver := range []losses.Solver{losses.Euler, losses.Milstein, losses.AntitheticMilstein} {
		d := losses.Dynamics{Start: []float64{1}, Autonomous: true, Times: []float64{1}, Steps: 1, Solver: solver}
		p := testkit.Must(losses.NewNeuralSDE(net, d, losses.PathLoss{Of: squareAtEnd, Targets: []float64{target}, Paths: 4}))(t)
		var slopes [2][]float64
		for r := range replicates {
			var draws []mlmc.Draw
			for level := range 8 {
				for i, n := 0, 512>>level; i < n; i++ {
					draws = append(draws, mlmc.Draw{Level: level, Coupled: level > 0, Key: mlmc.Key(r).Child(uint64(len(draws))), Weight: 1 / float64(n)})
				}
			}
			grad := make([]float64, 2)
			testkit.Must(p.Sample(grad, []float64{mu, sigma}, draws))(t)
			slopes[0], slopes[1] = append(slopes[0], grad[0]), append(slopes[1], grad[1])
		}
		for k := range want {
			mean, deviation := stat.MeanStdDev(slopes[k], nil)
			if stdErr := deviation / math.Sqrt(replicates); math.Abs(mean-want[k]) > 4*stdErr || stdErr > 0.05*want[k] {
				t.Errorf("solver %d gives the slope %v ± %v, want %v", solver, mean, stdErr, want[k])
			}
		}
	}
}

// Level 7 has 512 steps, which take two pieces, and level 8 has dates inside and between its four.
func TestReplayedPiecesGiveTheDerivative(t *testing.T) {
	p := testkit.Must(losses.NewNeuralSDE(smoothNet(6), twoNoises(losses.AntitheticMilstein), twoMoments))(t)
	x, draws := typicalPoint(p), []mlmc.Draw{{Level: 7, Key: 1, Weight: 1e-3}, {Level: 8, Coupled: true, Key: 2, Weight: 1}}
	grad := make([]float64, len(x))
	testkit.Must(p.Sample(grad, x, draws))(t)
	const h = 1e-5
	norm := floats.Norm(grad, 2)
	at := func(step float64) float64 {
		return testkit.Must(p.Sample(nil, floats.AddScaledTo(make([]float64, len(x)), x, step/norm, grad), draws))(t)
	}
	if slope := (at(h) - at(-h)) / (2 * h); math.Abs(slope/norm-1) > 1e-5 {
		t.Errorf("the gradient has the norm %v, and the loss the slope %v", norm, slope)
	}
}

func TestEveryMethodTrainsANeuralSDEAlikeOnAnyWorkers(t *testing.T) {
	loss := losses.PathLoss{Of: squareAtEnd, Paths: 128}
	p := testkit.Must(losses.NewNeuralSDE(smoothNet(2), losses.Dynamics{Start: []float64{1}, Times: []float64{1}, Steps: 2}, loss))(t)
	levels := mlmc.Vanilla{MaxLevel: 2, Batch: 4}
	for _, e := range []mlmc.Estimator{mlmc.Auto{Batch: 2}, mlmc.Delayed{Of: levels}, mlmc.MICE{Of: mlmc.Truncated{MaxLevel: 2}}, mlmc.Spider{Of: levels}} {
		train := func(workers int) []float64 {
			c := trainers.Config{Estimator: e, Optimizer: trainers.Adam{Rate: 0.05}, Budget: 400_000, Workers: workers, SkipCheck: true}
			return testkit.Must(trainers.Train(t.Context(), p, c))(t).Params
		}
		value := func(x []float64) float64 {
			return testkit.Must(p.Sample(nil, x, []mlmc.Draw{{Level: 3, Key: 1, Weight: 1}}))(t)
		}
		x, start := train(1), testkit.Must(trainers.Start(p, trainers.Config{}))(t)
		if !slices.Equal(x, train(3)) || value(x) > value(start)/2 {
			t.Errorf("%T depends on the workers, or ends at %v from %v", e, value(x), value(start))
		}
	}
}

// An Ornstein-Uhlenbeck process from 2 has the mean 2·e^(−t) and the variance 9·(1 − e^(−2t))/2.
func TestSimulatedPathsHaveTheLawOfTheirEquation(t *testing.T) {
	d := losses.Dynamics{
		Start: []float64{2}, Times: []float64{0.5, 2}, Autonomous: true,
		Diffusion: func(dst []float64, _ float64, _, _ []float64) { dst[0] = 3 },
	}
	p := testkit.Must(losses.NewNeuralSDE(models.Linear(), d, losses.PathLoss{Of: squareAtEnd}))(t)
	x := []float64{-1, 0}
	if drift, diffusion, err := p.Coefficients(x, 0, []float64{5}); err != nil || drift[0] != -5 || diffusion[0] != 3 {
		t.Errorf("the coefficients are %v and %v; error: %v", drift, diffusion, err)
	}
	const count = 4000
	paths := testkit.Must(p.Simulate(x, losses.Simulation{Paths: count, Steps: 100}))(t)
	for i, time := range d.Times {
		var values []float64
		for _, path := range paths {
			values = append(values, path.At(1+i, 0))
		}
		mean, variance := stat.MeanVariance(values, nil)
		if want := -4.5 * math.Expm1(-2*time); math.Abs(mean-2*math.Exp(-time)) > 4*math.Sqrt(want/count) || math.Abs(variance/want-1) > 4*math.Sqrt(2.0/count) {
			t.Errorf("at time %v the mean is %v, and the variance %v", time, mean, variance)
		}
	}
}

func TestAStatisticThatJumpsGetsAWarning(t *testing.T) {
	indicator := func(holds bool) float64 { return map[bool]float64{true: 1}[holds] }
	for name, c := range map[string]struct {
		of    func(p losses.Path) float64
		jumps bool
	}{
		"digital":       {func(p losses.Path) float64 { return indicator(p.At(2, 0) > 0) }, true},
		"barrier":       {func(p losses.Path) float64 { return p.At(2, 0) * indicator(p.At(1, 1) > -0.5) }, true},
		"kink":          {func(p losses.Path) float64 { return max(0, p.At(2, 0)) }, false},
		"steep":         {func(p losses.Path) float64 { return math.Tanh(200 * p.At(2, 0)) }, false},
		"of the start":  {func(p losses.Path) float64 { return p.At(2, 0) * indicator(p.At(0, 0) > 0.25) }, false},
		"always 0 here": {func(p losses.Path) float64 { return max(0, p.At(2, 0)-1e3) }, false},
	} {
		d := twoNoises(losses.Euler)
		d.Scatter = func(x []float64, s *mlmc.Stream) { x[0] += s.Normal() }
		loss := losses.PathLoss{Of: func(dst []float64, p losses.Path) { dst[0], dst[1] = p.At(1, 0), c.of(p) }, Targets: []float64{0, 0}}
		p := testkit.Must(losses.NewNeuralSDE(smoothNet(6), d, loss))(t)
		if warnings := fmt.Sprint(p.Review(typicalPoint(p))); strings.Contains(warnings, "statistic 1 of a path jumps") != c.jumps {
			t.Errorf("%s: the warnings are %s", name, warnings)
		}
	}
}

func TestTargetsThatAreMissedGetAWarning(t *testing.T) {
	testkit.SkipIfShort(t)
	for square, missed := range map[float64]bool{5: false, 1: true} { // no square has a mean below that of the mean
		loss := losses.PathLoss{Of: func(dst []float64, p losses.Path) { dst[0], dst[1] = p.At(1, 0), p.At(1, 0)*p.At(1, 0) }, Targets: []float64{2, square}}
		p := testkit.Must(losses.NewNeuralSDE(smoothNet(2), losses.Dynamics{Start: []float64{1}, Times: []float64{1}, Steps: 4, Solver: losses.Euler}, loss))(t)
		c := trainers.Config{Estimator: mlmc.Plain{Level: 1, Batch: 4}, Optimizer: trainers.Adam{Rate: 0.05}, Budget: 2_000_000}
		if warnings := fmt.Sprint(testkit.Must(trainers.Train(t.Context(), p, c))(t).Warnings); strings.Contains(warnings, "and its target is") != missed {
			t.Errorf("for the target %v the warnings are %s", square, warnings)
		}
	}
}

func TestMistakesInANeuralSDEAreNamed(t *testing.T) {
	type settings struct {
		net models.Network
		losses.Dynamics
		losses.PathLoss
	}
	pair := []float64{0.25, -0.5, 1, 1, 2, 2}
	for words, change := range map[string]func(s *settings){
		"Dynamics.Start":           func(s *settings) { s.Start = nil },
		"leave out 0":              func(s *settings) { s.Times = []float64{0, 1} },
		"such as []float64{1}":     func(s *settings) { s.Times = nil },
		"Dynamics.Steps is -1":     func(s *settings) { s.Steps = -1 },
		"a diagonal diffusion":     func(s *settings) { s.Diagonal, s.Noises = true, 1 },
		"AntitheticMilstein":       func(s *settings) { s.Solver = 7 },
		"a layer of 6":             func(s *settings) { s.net = smoothNet(7) },
		"scaling has 1 means":      func(s *settings) { s.Scaling.InputMean = []float64{1} },
		"either as a function":     func(s *settings) { s.Of = nil },
		"one of each":              func(s *settings) { s.Count = 3 },
		"both Targets and an F":    func(s *settings) { s.F = losses.Mean{} },
		"a loss is one number":     func(s *settings) { s.Targets, s.Weights, s.Count = nil, nil, 2 },
		"must be finite":           func(s *settings) { s.Targets = []float64{0, math.NaN()} },
		"PathLoss.Paths is 1":      func(s *settings) { s.Paths = 1 },
		"Observed[0] starts at":    func(s *settings) { s.Observed = [][]float64{make([]float64, 6), pair} },
		"check PathLoss.Count":     func(s *settings) { s.Targets, s.Weights = nil, nil },
		"Observed[1] has 5 values": func(s *settings) { s.Observed = [][]float64{pair, pair[1:]} },
		"the same on all":          func(s *settings) { s.Observed, s.Targets, s.Weights, s.Count = [][]float64{pair, pair}, nil, nil, 2 },
		"PathLoss.Count must be":   func(s *settings) { s.Observed, s.Targets, s.Weights = [][]float64{pair, pair}, nil, nil },
		"untrained SDE is not finite": func(s *settings) {
			s.Drift = func(dst []float64, _ float64, x, _ []float64) { dst[0] = math.Sqrt(x[1]) }
		},
	} {
		s := settings{smoothNet(6), twoNoises(losses.Euler), twoMoments}
		change(&s)
		_, err := losses.NewNeuralSDE(s.net, s.Dynamics, s.PathLoss)
		testkit.WantError(t, err, words)
	}
}
