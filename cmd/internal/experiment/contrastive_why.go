package experiment

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// explain measures what MLMC and SPIDER have to gain, in the middle of a run.
func (e *encoders) explain(t *trial) error {
	plain, paper := t.medium.runs[0], t.paperReduced.runs[0]
	// The paper's levels begin at one image, and so include those of all other methods.
	d, err := mlmc.Diagnose(e.ctx, problemOf(paper.job), plain.middle(), mlmc.Diagnostics{
		MaxLevel: e.top + usualLevel, Draws: size(e.lab, 128, 16), Workers: e.Workers,
	})
	if err != nil {
		return err
	}
	levels := report.Table{
		Name: fileName(t.title + " levels"), Title: t.title + ", the levels",
		Header: []string{"images", "norm of the difference's mean", "its standard error", "variance of the difference", "variance of a plain draw", "that times the images"},
	}
	for _, l := range d.Levels {
		images := math.Exp2(float64(l.Level))
		levels.Add(report.Number(images), report.Number(l.MeanNorm), report.Number(l.MeanError), report.Number(l.Variance),
			report.Number(l.PlainVariance), report.Number(images*l.PlainVariance))
	}
	byAdam, err := e.noiseOfACorrection(plain, 0)
	if err != nil {
		return err
	}
	bySGD, err := e.noiseOfACorrection(paper, usualLevel)
	if err != nil {
		return err
	}
	section := e.Section(t.title+", why", fmt.Sprintf("This is what `nestgrad diagnose` finds in the middle of a run of %s. The differences' variance "+
		"falls at the rate b = %.2f. MLMC saves work where a plain draw's variance stays the same as its cost grows. Where that variance falls "+
		"as fast as the images grow, a large batch is as good as many small ones, and the last column is constant. The norm of the "+
		"gradient is %s, and a plain draw of %d images has a noise of %s.\n\n"+
		"SPIDER saves work where a draw's gradient hardly changes in a step. It pays twice for each such change, and adds up their noise. "+
		"For a draw of %[4]d images, the change over one step of %[1]s has %[6]s times the variance of the gradient itself. "+
		"Over one step of the paper's VR RT-MLMC, at the rate that tuning chose, it has %[7]s times that variance.",
		t.medium.name, d.Rates.Variance, report.Number(d.GradientNorm), usualBase,
		report.Number(math.Sqrt(d.Levels[usualLevel].PlainVariance)), report.Number(byAdam), report.Number(bySGD)))
	section.Charts, section.Tables = []report.Chart{varianceChart(t.title+", variance by level", d.Levels[1:])}, []report.Table{levels}
	return nil
}

// middle returns the parameters at the score that is nearest to the middle of a run.
func (r *run) middle() []float64 { return r.trace[(len(r.trace)-1)/2].params }

// oneStep returns the parameters before and after a step like those in the middle of a run.
func (e *encoders) oneStep(r *run) (before, after []float64, err error) {
	c, err := r.job.Config(e.ctx)
	if err != nil {
		return nil, nil, err
	}
	steps := size[int64](e.lab, 50, 2) // in which the optimizer settles
	if c.Start, c.SkipCheck = r.middle(), true; c.Schedule == nil {
		c.Schedule = trainers.Warmup(steps/2, func(int64, float64) float64 { return trainers.Cosine(0, 0.5) })
	}
	after = c.Start
	c.Hooks = []trainers.Hook{func(s trainers.Step) error {
		if before, after = after, slices.Clone(s.Params); s.Number == steps {
			return trainers.ErrStop
		}
		return nil
	}}
	_, err = trainers.Train(e.ctx, r.job.Instance.Oracle, c)
	return before, after, err
}

// noiseOfACorrection returns the variance of the change in a plain draw's gradient over one step
// of a run, as a share of the variance of that gradient.
func (e *encoders) noiseOfACorrection(r *run, level int) (float64, error) {
	before, after, err := e.oneStep(r)
	if err != nil {
		return 0, err
	}
	// Half the squared distance of two independent draws is an estimate of their variance.
	var ofGradient, ofChange float64
	for pair := range size[uint64](e.lab, 50, 2) {
		key := mlmc.Key(0).Child(keyOfScore).Child(pair)
		draws := []mlmc.Draw{{Level: level, Key: key.Child(0), Weight: 1}, {Level: level, Key: key.Child(1), Weight: -1}}
		first, second := make([]float64, len(after)), make([]float64, len(after))
		if _, err := problemOf(r.job).Sample(first, before, draws); err != nil {
			return 0, err
		}
		if _, err := problemOf(r.job).Sample(second, after, draws); err != nil {
			return 0, err
		}
		floats.Sub(second, first)
		ofGradient, ofChange = ofGradient+floats.Dot(first, first), ofChange+floats.Dot(second, second)
	}
	return ofChange / ofGradient, nil
}
