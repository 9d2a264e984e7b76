package experiment

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// usualBase is the number of images at level 0, except in the paper's own methods, where it is that of usualLevel.
const (
	usualLevel = 5
	usualBase  = 1 << usualLevel
)

// encoders hold the network and the images that all runs of the contrastive experiment share.
type encoders struct {
	*lab
	name       string // of the images
	net        models.Network
	budget     float64
	top, seeds int     // top is the highest level above usualBase
	rate       float64 // Adam's default

	// The encoders are trained on train, of which labelled and validation are parts.
	train, labelled, validation, test *data.Images
}

func (l *lab) newEncoders() (e *encoders, err error) {
	e = &encoders{lab: l, budget: size(l, 200_000.0, 1024), top: size(l, 4, 2), seeds: l.seeds(3)}
	if err := e.read(); err != nil {
		return nil, err
	}
	var in models.Image
	if in.Channels, in.Height, in.Width = e.train.Shape(); in.Channels == 3 {
		e.net = models.Photo(in, size(l, []int{32, 128}, []int{4})...)
	} else {
		e.net = models.Conv(in, size(l, []int{8, 16, 32}, []int{4, 4})...)
	}
	if l.Quick {
		e.train, e.test = some(e.train, 160), some(e.test, 80)
	}
	e.labelled, e.validation, err = some(e.train, 30_000).Split(1.0/3, 0)
	return e, err
}

// some returns n of the images, or all if there are no more.
func some(images *data.Images, n int) *data.Images {
	_, part, err := images.Split(float64(n)/float64(images.Len()), 0)
	if err != nil {
		return images
	}
	return part
}

// cifar matches the names under which CIFAR-10 is downloaded and unpacked.
var cifar = regexp.MustCompile(`(?i)^cifar-?10(-binary|-batches-bin|-jpeg|-images)?(\.tar|\.tar\.gz|\.tgz)?$`)

// findImages returns the path of CIFAR-10 in the folder of public data, or that of the images that
// are given in that folder's place, or "".
func findImages(given string) string {
	entries, err := os.ReadDir(cmp.Or(given, "."))
	if err != nil {
		return given // an archive, or else an error that ReadImages will name
	}
	has := map[string]bool{}
	for _, entry := range entries {
		if has[entry.Name()] = true; cifar.MatchString(entry.Name()) {
			return filepath.Join(given, entry.Name())
		}
	}
	if has["train"] && has["test"] || has["test_batch.bin"] || has["test.bin"] {
		return given
	}
	return ""
}

// read takes the images that --data leads to, or else MNIST.
func (e *encoders) read() (err error) {
	path := findImages(e.Data)
	if path == "" {
		e.Notify("CIFAR-10 is not in the folder of --data, so the images are MNIST's digits; docs/reference/public-data.md says where to get it")
		e.name = "MNIST"
		e.train, e.test, err = data.MNIST()
		return err
	}
	if e.train, e.test, err = data.ReadImages(path, data.ImageOptions{}); err != nil {
		return err
	}
	if e.test == nil || !e.train.HasLabels() || !e.test.HasLabels() {
		return fmt.Errorf("the images in %s lack labels or a test split; give --data all of CIFAR-10, or the folder that holds it", path)
	}
	e.name = fmt.Sprintf("the %d images of %s", e.train.Len(), filepath.Base(path))
	return nil
}

// study returns a study with few scores, since each costs a good part of a run. Tuning does
// not see the test images.
func (e *encoders) study(temperature float64, base int) (study, error) {
	problem, err := losses.NewContrastive(e.net, e.train, losses.SimCLR{Temperature: temperature, Base: base})
	if err != nil {
		return study{}, err
	}
	e.rate = problem.Hints().Rate
	at := size(e.lab, []float64{0.15, 0.4, 0.7}, []float64{0.4})
	floats.Scale(e.budget, at)
	return study{
		name: fmt.Sprint("temperature ", temperature), problem: args("contrastive --budget %g", e.budget),
		instance: &catalog.Instance{Oracle: problem}, seeds: e.seeds, tuning: 1, at: at,
		score:       func(j *job.Job, x []float64) (float64, error) { return e.probe(j, x, e.test) },
		tuningScore: func(j *job.Job, x []float64) (float64, error) { return e.probe(j, x, e.validation) },
	}, nil
}

// rates lists multiples of Adam's default rate, for [grid].
func (e *encoders) rates(factors ...float64) string {
	list := "--lr"
	for _, factor := range factors {
		list += fmt.Sprintf(" %.3g", factor*e.rate)
	}
	return list
}

func problemOf(j *job.Job) *losses.Contrastive { return j.Instance.Oracle.(*losses.Contrastive) }

// probe returns the linear classifier's error on some images, in percent.
func (e *encoders) probe(j *job.Job, params []float64, on *data.Images) (float64, error) {
	encoder, err := problemOf(j).Model(params)
	if err != nil {
		return 0, err
	}
	scores, err := losses.Probe(e.ctx, encoder, e.labelled, on, 1)
	return 100 * (1 - scores.Linear), err
}

// untrained returns the median test error at the starts of an outcome's runs.
func (e *encoders) untrained(o outcome) (float64, error) {
	values := make([]float64, len(o.runs))
	err := e.each(len(values), func(i int) error {
		j := o.runs[i].job
		start, err := trainers.Start(j.Instance.Oracle, trainers.Config{Seed: j.Method.Seed})
		if err == nil {
			values[i], err = e.probe(j, start, e.test)
		}
		return err
	})
	return quantile(values, 0.5), err
}

// heldOutLosses returns each run's loss on the same views of one large batch.
func (e *encoders) heldOutLosses(o outcome) ([]float64, error) {
	images, values := some(e.test, 2048), make([]float64, len(o.runs))
	return values, e.each(len(values), func(i int) (err error) {
		values[i], err = problemOf(o.runs[i].job).LossOn(e.ctx, images, o.runs[i].Params, images.Len(), mlmc.Key(0).Child(keyOfScore))
		return err
	})
}
