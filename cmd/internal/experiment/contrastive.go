package experiment

import (
	"fmt"
	"slices"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
)

var contrastive = Experiment{
	Name: "contrastive", Shows: "plain batches against MLMC and VR RT-MLMC, on CIFAR-10 or else MNIST", run: (*lab).contrastive,
}

func (l *lab) contrastive() error {
	e, err := l.newEncoders()
	if err != nil {
		return err
	}
	l.Intro = fmt.Sprintf("Hu, Wang, Chen and He, section 5.2 and appendix G.3, made small. The paper trains ResNet-18 for 100 epochs; "+
		"this trains %v on %s for %s samples. A sample is a view of an image, and replays count. The error is that of a linear "+
		"classifier on the embeddings, fitted to %d labels and tested on %d images. Every method is tuned over six settings at each "+
		"temperature, on a seed of its own, by the error on %d other training images: four settings from a grid, and then "+
		"a higher and a lower rate for the best of them.",
		e.net, e.name, report.Number(e.budget), e.labelled.Len(), e.test.Len(), e.validation.Len()) + bands(e.seeds)
	for _, temperature := range size(l, []float64{0.1, 0.5}, []float64{0.5}) {
		if err := e.compareAt(temperature); err != nil {
			return err
		}
	}
	return nil
}

// A trial is how all methods ended at one temperature.
type trial struct {
	title string
	// These have the paper's optimizer and levels.
	paperPlain, paperReduced outcome
	// These use Adam.
	small, medium, large, rt, rr, mice, reduced outcome
}

func (t *trial) plain() []outcome      { return []outcome{t.small, t.medium, t.large} }
func (t *trial) multilevel() []outcome { return []outcome{t.rt, t.rr, t.mice, t.reduced} }

func (e *encoders) compareAt(temperature float64) error {
	t := trial{title: fmt.Sprintf("Temperature %g", temperature)}
	// The paper's level 0 is one image, and its level 9 a batch of 512.
	single, err := e.study(temperature, 1)
	if err != nil {
		return err
	}
	top := e.top + usualLevel
	single.refine = 3
	o, err := e.compare(single,
		method{
			name: "L-SGD", flags: args("--optimizer sgd --schedule constant --estimator plain --max-level %d --batch 1", top),
			choices: grid("--lr 0.1 1 0.01 10"),
		},
		method{
			name: "VR RT-MLMC", flags: args("--optimizer sgd-spider --schedule constant --estimator rt --max-level %d --decay 1", top),
			choices: slices.Concat(grid("--batch 8", "--period 8", "--lr 0.003 0.03"), grid("--batch 32", "--period 32", "--lr 0.003 0.03")),
		})
	if err != nil {
		return err
	}
	t.paperPlain, t.paperReduced = o[0], o[1]

	batched, err := e.study(temperature, usualBase)
	if err != nil {
		return err
	}
	plain := func(level int, choices ...string) method {
		return method{fmt.Sprint("Adam, plain ", usualBase<<level), args("--estimator plain --max-level %d", level), grid(choices...), nil}
	}
	multilevel := func(name, flags string, choices ...string) method {
		return method{name, args("--max-level %d %s", e.top, flags), grid(choices...), nil}
	}
	// A memory's corrections are the less noisy the shorter the steps, so it begins at lower rates.
	rates, lower := e.rates(0.5, 2), e.rates(0.125, 0.5)
	batched.refine = 2
	if o, err = e.compare(batched,
		plain(0, "--batch 1 4", rates),
		plain(e.top/2, "--batch 1 2", rates),
		plain(e.top, "--batch 1", e.rates(0.5, 2, 0.125, 8)),
		multilevel("Adam, RT-MLMC", "--estimator rt", "--batch 2 6", rates),
		multilevel("Adam, RR-MLMC", "--estimator rr", "--batch 2 6", rates),
		multilevel("Adam-MICE over RT", "--estimator rt --optimizer adam-mice", "--step-limit 512 2048", e.rates(0.25, 1)),
		multilevel("Adam, VR RT-MLMC", "--estimator rt --optimizer adam-spider --batch 2", "--period 2 8", lower),
	); err != nil {
		return err
	}
	t.small, t.medium, t.large, t.rt, t.rr, t.mice, t.reduced = o[0], o[1], o[2], o[3], o[4], o[5], o[6]
	if err := e.report(&t); err != nil {
		return err
	}
	return e.explain(&t)
}

func (e *encoders) report(t *trial) error {
	untrained, err := e.untrained(t.small)
	if err != nil {
		return err
	}
	const label = "test error, in %"
	section := e.Section(t.title, fmt.Sprintf("L-SGD and VR RT-MLMC are the paper's: SGD at a constant rate, with levels from one image to %d. "+
		"The paper prints no rate and no period, so the period equals the draws in a step, as in its theory, and each level is drawn "+
		"half as often as the one below. The other methods have "+
		"Adam with the default schedule and weight decay, and levels from %d images. The held-out loss is the objective itself, "+
		"on test images with more negatives than any method trains with.", usualBase<<e.top, usualBase))
	paper := []outcome{t.paperPlain, t.paperReduced}
	for _, group := range []struct {
		title    string
		outcomes []outcome
	}{{"the paper's methods and plain batches", slices.Concat(paper, t.plain())}, {"MLMC with Adam", append(t.multilevel(), best(t.plain()...))}} {
		for _, cost := range []measure{bySamples, bySeconds} {
			c := curves(t.title+", "+group.title, cost, label, group.outcomes...)
			c.X.Log, c.Y.Log = false, false
			var last float64
			for _, s := range c.Series {
				last = max(last, slices.Max(s.X))
			}
			c.Series = append(c.Series, report.Series{Name: "untrained", X: []float64{0, last}, Y: []float64{untrained, untrained}, Style: report.Reference})
			section.Charts = append(section.Charts, c)
		}
	}
	all := slices.Concat(paper, t.plain(), t.multilevel())
	errors := ranking(t.title+", final errors", label, all...)
	errors.Header = append(errors.Header, "steps", "held-out loss")
	for i, o := range all {
		losses, err := e.heldOutLosses(o)
		if err != nil {
			return err
		}
		errors.Rows[i] = append(errors.Rows[i], report.Number(o.median(bySteps)), fmt.Sprintf("%.3f", quantile(losses, 0.5)))
	}
	section.Tables = []report.Table{errors}

	target := t.paperPlain.median(byScore)
	needs := t.paperReduced.reaches(target, bySamples)
	e.Claim(t.title+": VR RT-MLMC reaches the accuracy of L-SGD with far fewer samples.", 2*needs < t.paperPlain.median(bySamples),
		"L-SGD ends at an error of %s%% after %s samples. To get there VR RT-MLMC takes %s, and it ends at %s%%. Untrained, the error is %s%%.",
		report.Number(target), report.Number(t.paperPlain.median(bySamples)), samplesOrMore(needs),
		report.Number(t.paperReduced.median(byScore)), report.Number(untrained))
	plain, multilevel := best(t.plain()...), best(t.multilevel()...)
	e.Claim(t.title+": small batches are biased, so MLMC should learn more than plain batches of any size. The paper does not make this comparison.",
		clearlyBelow(multilevel, plain), "The best multilevel method is %s, with an error of %s%% in %s s. The best plain one is %s, with %s%% in %s s.",
		multilevel.name, report.Number(multilevel.median(byScore)), report.Number(multilevel.median(bySeconds)),
		plain.name, report.Number(plain.median(byScore)), report.Number(plain.median(bySeconds)))
	return nil
}
