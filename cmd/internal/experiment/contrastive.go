package experiment

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

var contrastive = Experiment{Name: "contrastive", Shows: "plain batches against MLMC and VR RT-MLMC, on MNIST", run: (*lab).contrastive}

func (l *lab) contrastive() error {
	seeds := l.seeds(3)
	e, err := l.newEncoders()
	if err != nil {
		return err
	}
	l.Intro = fmt.Sprintf("Hu, Wang, Chen and He, section 5.2 and appendix G.3, made small. The paper trains ResNet-18 on CIFAR and SVHN "+
		"for 100 epochs; this trains %s on MNIST for %s samples. A sample is a view of an image, and replays count. "+
		"Levels 0 to %d are batches of 32 to %d images. The error is that of a linear classifier on the embeddings, fitted to %d labels "+
		"and tested on %d images. Every method uses Adam with a cosine schedule, tuned over three rates on a seed of its own, by the "+
		"error on other training images.", smallEncoder, report.Number(e.budget), e.top, 32<<e.top, e.labelled.Len(), e.test.Len()) + bands(seeds)
	methods := []method{
		{name: fmt.Sprint("L-SGD, batch ", 32<<e.top), flags: args("--estimator plain --max-level %d --batch 1", e.top)},
		{name: "VR RT-MLMC", flags: args("--estimator rt --max-level %d --batch 1 --optimizer adam-spider", e.top)},
		{name: "RT-MLMC", flags: args("--estimator rt --max-level %d --batch 1", e.top)},
		{name: "RR-MLMC", flags: args("--estimator rr --max-level %d --batch 1", e.top)},
		{name: "plain, batch 32", flags: args("--estimator plain --max-level 0 --batch 1")},
	}
	for i := range methods {
		methods[i].choices = grid("--lr 0.003 0.001 0.01")
	}
	outcomes, err := l.compare(e.study(seeds), methods...)
	if err != nil {
		return err
	}
	return l.reportContrastive(e, outcomes)
}

func (l *lab) reportContrastive(e *encoders, outcomes []outcome) error {
	untrained, err := e.untrained()
	if err != nil {
		return err
	}
	const label = "test error, in %"
	section := l.Section("Training", "Each step is one draw. RR-MLMC takes its lower levels from the same embeddings, at no cost. The held-out "+
		"loss is the objective itself, on test images with more negatives than any method trains with.")
	for _, cost := range []measure{bySamples, bySeconds} {
		c := curves("Linear probe", cost, label, outcomes...)
		c.X.Log, c.Y.Log = false, false
		var last float64
		for _, s := range c.Series {
			last = max(last, slices.Max(s.X))
		}
		c.Series = append(c.Series, report.Series{Name: "untrained", X: []float64{0, last}, Y: []float64{untrained, untrained}, Style: report.Reference})
		section.Charts = append(section.Charts, c)
	}
	objectives := report.Table{Name: "held-out-losses", Title: "Held-out losses", Header: []string{"method", "loss", "least", "greatest", "steps"}}
	for _, o := range outcomes {
		losses, err := e.heldOutLosses(o)
		if err != nil {
			return err
		}
		objectives.Add(o.name, fmt.Sprintf("%.3f", quantile(losses, 0.5)), fmt.Sprintf("%.3f", slices.Min(losses)),
			fmt.Sprintf("%.3f", slices.Max(losses)), report.Number(o.median(bySteps)))
	}
	section.Tables = []report.Table{ranking("Final errors", label, outcomes...), objectives}

	large, reduced, small, multilevel := outcomes[0], outcomes[1], outcomes[4], best(outcomes[1:4]...)
	target := large.median(byScore)
	needs := func(o outcome) float64 { return o.reaches(target, bySamples) }
	l.Claim("VR RT-MLMC reaches the accuracy of L-SGD with far fewer samples.", 2*needs(reduced) < large.median(bySamples),
		"L-SGD ends at an error of %s%% after %s samples. To get there VR RT-MLMC takes %s, RT-MLMC %s, RR-MLMC %s, and batches of 32 take %s.",
		report.Number(target), report.Number(large.median(bySamples)), samplesOrMore(needs(reduced)), samplesOrMore(needs(outcomes[2])),
		samplesOrMore(needs(outcomes[3])), samplesOrMore(needs(small)))
	l.Claim("Small batches are biased, so MLMC should learn more than they do. The paper does not make this comparison.",
		clearlyBelow(multilevel, small), "Final errors, in %%: the best multilevel method, %v; %s, %s; untrained, %s.",
		multilevel, small.name, report.Number(small.median(byScore)), report.Number(untrained))
	return nil
}

const smallEncoder = "conv:8,16,32"

// encoders hold the problem and the images that all runs of the experiment share.
type encoders struct {
	*lab
	shared  *job.Job
	problem *losses.Contrastive
	budget  float64
	top     int

	labelled, validation, test *data.Images
}

func (l *lab) newEncoders() (e *encoders, err error) {
	e = &encoders{lab: l, budget: size(l, 160_000.0, 1024), top: size(l, 4, 1)}
	if e.shared, err = l.build(args("contrastive --model %s", smallEncoder)); err != nil {
		return nil, err
	}
	e.problem = e.shared.Instance.Oracle.(*losses.Contrastive)
	train, test, err := data.MNIST()
	if err != nil {
		return nil, err
	}
	if _, train, err = train.Split(size(l, 1.0/6, 0.003), 0); err != nil {
		return nil, err
	}
	if e.test = test; l.Quick {
		if _, e.test, err = test.Split(0.01, 0); err != nil {
			return nil, err
		}
	}
	e.labelled, e.validation, err = train.Split(0.5, 0)
	return e, err
}

// study returns a study with few scores, since each costs a good part of a run. Tuning does
// not see the test images.
func (e *encoders) study(seeds int) study {
	at := size(e.lab, []float64{0.1, 0.25, 0.45, 0.7}, []float64{0.4})
	floats.Scale(e.budget, at)
	return study{
		name: "contrastive", problem: args("contrastive --budget %g", e.budget), instance: e.shared.Instance, seeds: seeds, tuning: 1, at: at,
		score:       func(_ *job.Job, x []float64) (float64, error) { return e.probe(x, e.test) },
		tuningScore: func(_ *job.Job, x []float64) (float64, error) { return e.probe(x, e.validation) },
	}
}

// probe returns the linear classifier's error on some images, in percent.
func (e *encoders) probe(params []float64, on *data.Images) (float64, error) {
	encoder, err := e.problem.Model(params)
	if err != nil {
		return 0, err
	}
	scores, err := losses.Probe(e.ctx, encoder, e.labelled, on, 1)
	return 100 * (1 - scores.Linear), err
}

// untrained returns the test error at the start of the first seed.
func (e *encoders) untrained() (float64, error) {
	start, err := trainers.Start(e.problem, trainers.Config{Seed: 1})
	if err != nil {
		return 0, err
	}
	return e.probe(start, e.test)
}

// heldOutLosses returns each run's loss on the same views of one large batch.
func (e *encoders) heldOutLosses(o outcome) ([]float64, error) {
	_, images, err := e.test.Split(0.2, 0)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(o.runs))
	return values, e.each(len(values), func(i int) (err error) {
		values[i], err = e.problem.LossOn(e.ctx, images, o.runs[i].Params, images.Len(), mlmc.Key(0).Child(keyOfScore))
		return err
	})
}
