package catalog

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// heldOutNegatives is how many views of other images the held-out loss compares
// each view with, if there are as many.
const heldOutNegatives = 4096

// An examination measures a trained encoder on the test images.
type examination struct {
	problem     *losses.Contrastive
	train, test *data.Images // test may be nil
	env         Env
	probe       bool
	doubts      []string // about the last scores
}

func (e *examination) measure(ctx context.Context, result Trained) (metrics []Metric, err error) {
	if e.test == nil {
		return nil, nil
	}
	if e.probe {
		if metrics, err = e.scores(ctx, result.Params); err != nil {
			return nil, err
		}
	}
	// The views are the same for every seed, so that runs can be compared.
	batch := min(heldOutNegatives/2+1, e.test.Len())
	loss, err := e.problem.LossOn(ctx, e.test, result.Params, batch, mlmc.Key(0).Child(keyOfMeasure))
	return append(metrics,
		Metric{"holdout_loss", "held-out loss", loss},
		Metric{"holdout_negatives", "  its negatives", float64(2*batch - 2)},
		Metric{"holdout_rows", "test images", float64(e.test.Len())},
	), err
}

// scores probes the encoder as it is, and as it was before training.
func (e *examination) scores(ctx context.Context, params []float64) ([]Metric, error) {
	start, err := trainers.Start(e.problem, trainers.Config{Seed: e.env.Seed})
	if err != nil {
		return nil, err
	}
	var scores [2]losses.Scores
	for i, x := range [][]float64{params, start} {
		encoder, err := e.problem.Model(x)
		if err != nil {
			return nil, err
		}
		if scores[i], err = losses.Probe(ctx, encoder, e.train, e.test, e.env.Workers); err != nil {
			return nil, err
		}
	}
	e.doubts = slices.Concat(
		e.doubtOf("linear probe's", scores[1].Linear, scores[0].Linear),
		e.doubtOf("nearest neighbours'", scores[1].Neighbours, scores[0].Neighbours))
	return []Metric{
		{"probe_accuracy", "linear probe's accuracy", scores[0].Linear},
		{"untrained_probe_accuracy", "  untrained", scores[1].Linear},
		{"neighbour_accuracy", "nearest neighbours' accuracy", scores[0].Neighbours},
		{"untrained_neighbour_accuracy", "  untrained", scores[1].Neighbours},
	}, nil
}

// doubtOf warns if an accuracy has fallen by more than three standard errors.
func (e *examination) doubtOf(score string, before, after float64) []string {
	if variance := (before*(1-before) + after*(1-after)) / float64(e.test.Len()); before-after <= 3*math.Sqrt(variance) {
		return nil
	}
	return []string{fmt.Sprintf("training lowered the %s accuracy from %.1f%% to %.1f%%; the views may change what tells the classes apart, "+
		"so try milder ones, such as --flip 0, --drop 0 or a lower --crop, or else more --epochs", score, 100*before, 100*after)}
}

// reviewClasses says which classes were found, and reports whether a probe's
// scores on them would mean anything.
func reviewClasses(notify func(string), train, test *data.Images) bool {
	known, tested := classesOf(train), classesOf(test)
	if len(known) == 1 {
		notify(fmt.Sprintf("the training images all have the class %q, so the embeddings will not be scored; "+
			"give --data the folder that holds a folder for each class", known[0]))
		return false
	}
	notify(fmt.Sprintf("the training images have %d classes: %s", len(known), firstClasses(known)))
	absent := slices.DeleteFunc(slices.Clone(tested), func(class string) bool {
		_, found := slices.BinarySearch(known, class)
		return found
	})
	const cure = "give both splits the same classes, spelled alike"
	switch {
	case len(absent) == len(tested):
		notify(fmt.Sprintf("no test class (%s) is among them, so the embeddings will not be scored; %s", firstClasses(absent), cure))
		return false
	case len(absent) > 0:
		notify(fmt.Sprintf("some test classes (%s) are not among them, so their images will count as mistakes; %s", firstClasses(absent), cure))
	}
	return true
}

// classesOf returns the different labels, in order.
func classesOf(images *data.Images) []string {
	classes := map[string]bool{}
	for i := range images.Len() {
		classes[images.Label(i)] = true
	}
	return slices.Sorted(maps.Keys(classes))
}

func firstClasses(classes []string) string {
	const most = 10
	text := fmt.Sprintf("%q", classes[0])
	for _, class := range classes[1:min(most, len(classes))] {
		text += fmt.Sprintf(", %q", class)
	}
	if len(classes) > most {
		text += fmt.Sprintf(" and %d more", len(classes)-most)
	}
	return text
}

// warnOfFlatImages tells of pixels that vary by less than one step of a byte.
func warnOfFlatImages(notify func(string), images *data.Images) {
	if _, deviations := images.Moments(); slices.Max(deviations) < 1 {
		notify(fmt.Sprintf("the pixels hardly vary (a standard deviation of %.2g, on a scale of 255), so there is little to learn; "+
			"stretch 16-bit pictures to their full range, and put transparent ones on a dark background", slices.Max(deviations)))
	}
}
