package losses_test

import (
	"flag"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/losses/internal/scores"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

var robustSeed = flag.Uint64("robust-seed", 0, "the seed of BenchmarkRobustMNIST")

const attackRadius = 1.5 // on pixels from 0 to 1

// BenchmarkRobustMNIST trains a Sinkhorn fit with its default budget, and gives each of its rivals
// the same seconds. It reports their accuracies on all test images, and on 1,000 under attack.
func BenchmarkRobustMNIST(b *testing.B) {
	train, test, err := data.MNIST()
	if err != nil {
		b.Fatal(err)
	}
	rows, net := train.Table(), models.Conv(models.Image(train.Table().Schema().Image)).WithHead(10)
	_, attacked, _ := test.Table().Split(0.1, 0)
	sinkhorn := func(s losses.Sinkhorn) losses.Problem {
		s.Raw, s.Loss = true, losses.LogisticLoss
		return testkit.Must(losses.SinkhornDRO(net, rows, s))(b)
	}
	ordinary := testkit.Must(losses.Fit(net, rows, losses.Ordinary{RowLoss: losses.LogisticLoss}))(b)
	noisy := sinkhorn(losses.Sinkhorn{Sigma2: 0.16, Sampling: losses.PlainSampling}) // whose level 0 is one noisy copy
	var seconds float64
	measure := func(name string, p losses.Problem, o mlmc.Oracle, c trainers.Config) {
		b.Run(name, func(b *testing.B) {
			if c.Seed, c.SkipCheck = *robustSeed, true; c.Estimator != nil {
				limitTime(&c, seconds)
			}
			r := testkit.Must(trainers.Train(b.Context(), o, c))(b)
			model := testkit.Must(p.Model(r.Params))(b)
			accuracy := func(t *data.Table, radius float64) float64 {
				return 100 * testkit.Must(model.UnderAttack(b.Context(), t, models.Attack{Radii: []float64{radius}}))(b)[0]
			}
			b.ReportMetric(r.Seconds, "training-s")
			b.ReportMetric(accuracy(test.Table(), 0), "%clean")
			b.ReportMetric(accuracy(attacked, attackRadius), "%attacked")
			seconds = max(seconds, r.Seconds)
		})
	}
	robust := sinkhorn(losses.Sinkhorn{Sigma2: 0.01, Lambda: 0.02})
	measure("sinkhorn", robust, robust, trainers.Config{})
	measure("noise", noisy, noisy, trainers.Config{Estimator: mlmc.Plain{Batch: 64}})
	measure("projected-gradient", ordinary, attackedFit{Problem: ordinary, rows: rows}, trainers.Config{Estimator: mlmc.Plain{Batch: 32}})
	measure("ordinary", ordinary, ordinary, trainers.Config{})
}

// limitTime makes a run last some seconds, over which its rate falls along a cosine.
func limitTime(c *trainers.Config, seconds float64) {
	began := time.Now()
	spent := func() float64 { return min(1, time.Since(began).Seconds()/seconds) }
	c.Budget, c.Schedule = math.MaxInt32, func(step int64, _ float64) float64 { return trainers.Cosine(step, spent()) }
	c.Hooks = []trainers.Hook{func(trainers.Step) error {
		if spent() == 1 {
			return trainers.ErrStop
		}
		return nil
	}}
}

// An attackedFit is projected-gradient training (Madry et al. 2018): an ordinary classifier of
// images, each of which five steps have first shifted within the attack's radius.
type attackedFit struct {
	losses.Problem
	rows            *data.Table
	search, learner *autodiff.Runner
	scaling         models.Scaling
}

func (p attackedFit) Spec() mlmc.Spec { return mlmc.Spec{Dim: p.Problem.Spec().Dim, Chunk: 16} }

func (p attackedFit) Fork() (mlmc.Oracle, error) {
	model, err := p.Model(p.Init(0))
	if err != nil {
		return nil, err
	}
	program, err := model.Network().Compile(p.rows.Width())
	if err != nil {
		return nil, err
	}
	forInputs, err := program.ForInputs()
	if err != nil {
		return nil, err
	}
	if p.search, err = forInputs.NewRunner(); err != nil {
		return nil, err
	}
	p.scaling = model.Spec().Scaling
	p.learner, err = program.NewRunner()
	return p, err
}

func (p attackedFit) Sample(grad, x []float64, draws []mlmc.Draw) (loss float64, err error) {
	const steps, radius, classes = 5, 255 * attackRadius, 10
	n, width := len(draws), p.rows.Width()
	images, targets := make([]float64, n*width), make([]float64, n)
	for i, d := range draws {
		s := d.Key.Stream()
		row := s.IntN(p.rows.Len())
		p.rows.Row(images[i*width:], row)
		targets[i] = p.rows.Target(row)
	}
	shifted, inputs, directions := slices.Clone(images), make([]float64, n*width), make([]float64, n*width)
	logits, slopes := make([]float64, n*classes), make([]float64, n*classes)
	forward := func(r *autodiff.Runner) error {
		copy(inputs, shifted)
		for input := range slices.Chunk(inputs, width) {
			p.scaling.ToNetwork(input)
		}
		err := r.Forward(logits, inputs, nil)
		loss = 0
		for i, target := range targets { // plain draws have a weight of 1
			loss += scores.CrossEntropy(slopes[i*classes:][:classes], logits[i*classes:][:classes], target)
		}
		return err
	}
	p.search.Load(x)
	for range steps {
		if err = forward(p.search); err == nil {
			err = p.search.BackwardToInputs(directions, slopes)
		}
		if err != nil {
			return 0, err
		}
		for at := 0; at < len(images); at += width {
			image, point, direction := images[at:][:width], shifted[at:][:width], directions[at:][:width]
			kernel.Axpy(point, 2.5*radius/steps/max(1e-30, math.Sqrt(kernel.Dot(direction, direction))), direction)
			for j := range point {
				point[j] = min(255, max(0, point[j])) - image[j]
			}
			kernel.Scale(point, min(1, radius/math.Sqrt(kernel.Dot(point, point))), point)
			kernel.Add(point, point, image)
		}
	}
	p.learner.Load(x)
	if err = forward(p.learner); err == nil && grad != nil {
		err = p.learner.Backward(slopes)
		p.learner.AddGradient(grad, 1)
	}
	return loss, err
}
