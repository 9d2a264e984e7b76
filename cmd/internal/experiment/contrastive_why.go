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

// explain measures what MLMC and SPIDER have to gain, in the middle of a run of plain batches.
func (e *encoders) explain(t *trial) error {
	run := t.medium.runs[0]
	problem, x := problemOf(run.job), run.trace[(len(run.trace)-1)/2].params
	d, err := mlmc.Diagnose(e.ctx, problem, x, mlmc.Diagnostics{MaxLevel: e.top, Draws: size(e.lab, 128, 16), Workers: e.Workers})
	if err != nil {
		return err
	}
	levels := report.Table{
		Name: fileName(t.title + " levels"), Title: t.title + ", the levels",
		Header: []string{"images", "norm of the difference's mean", "its standard error", "variance of the difference", "variance of a plain draw", "that times the images"},
	}
	for _, l := range d.Levels {
		images := float64(int(usualBase) << l.Level)
		levels.Add(report.Number(images), report.Number(l.MeanNorm), report.Number(l.MeanError), report.Number(l.Variance),
			report.Number(l.PlainVariance), report.Number(images*l.PlainVariance))
	}
	ratio, err := e.noiseOfACorrection(run, x)
	if err != nil {
		return err
	}
	section := e.Section(t.title+", why", fmt.Sprintf("This is what `nestgrad diagnose` finds in the middle of a run of %s. The differences' variance "+
		"falls at the rate b = %.2f. MLMC saves work where a plain draw's variance stays the same as its cost grows. Where that variance falls "+
		"as fast as the images grow, a large batch is as good as many small ones, and the last column is constant. The norm of the "+
		"gradient is %s, and a plain draw of %d images has a noise of %s.\n\n"+
		"SPIDER saves work where a draw's gradient hardly changes in a step. Here its change over one step of Adam has %s times the variance of "+
		"the gradient itself. SPIDER pays twice for each such change, and adds up their noise.",
		t.medium.name, d.Rates.Variance, report.Number(d.GradientNorm), usualBase<<(e.top/2),
		report.Number(math.Sqrt(d.Levels[e.top/2].PlainVariance)), report.Number(ratio)))
	section.Charts, section.Tables = []report.Chart{varianceChart(t.title+", variance by level", d.Levels)}, []report.Table{levels}
	return nil
}

// noiseOfACorrection returns the variance of the change in a draw's gradient over one step of a
// run from x, as a share of the variance of that gradient.
func (e *encoders) noiseOfACorrection(r *run, x []float64) (float64, error) {
	problem, steps := r.job.Instance.Oracle, size[int64](e.lab, 50, 2)
	c, err := r.job.Config(e.ctx)
	if err != nil {
		return 0, err
	}
	var before, after []float64
	c.Start, c.SkipCheck, c.Schedule = x, true, trainers.Warmup(steps/2, func(int64, float64) float64 { return trainers.Cosine(0, 0.5) })
	c.Hooks = []trainers.Hook{func(s trainers.Step) error {
		if before, after = after, slices.Clone(s.Params); s.Number == steps {
			return trainers.ErrStop
		}
		return nil
	}}
	if _, err := trainers.Train(e.ctx, problem, c); err != nil {
		return 0, err
	}
	// Half the squared distance of two independent draws is an estimate of their variance.
	var ofGradient, ofChange float64
	for pair := range uint64(steps) {
		key := mlmc.Key(0).Child(keyOfScore).Child(pair)
		draws := []mlmc.Draw{{Key: key.Child(0), Weight: 1}, {Key: key.Child(1), Weight: -1}}
		first, second := make([]float64, len(x)), make([]float64, len(x))
		if _, err := problem.Sample(first, before, draws); err != nil {
			return 0, err
		}
		if _, err := problem.Sample(second, after, draws); err != nil {
			return 0, err
		}
		floats.Sub(second, first)
		ofGradient, ofChange = ofGradient+floats.Dot(first, first), ofChange+floats.Dot(second, second)
	}
	return ofChange / ofGradient, nil
}
