//go:build long

package losses_test

import (
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// One epoch and a tenth of the labels keep this test short.
func TestLongContrastiveLearnsFromPhotographs(t *testing.T) {
	t.Parallel()
	train, test, err := data.ReadImages(publicdata.Path(t, "cifar10-jpeg.tar.gz"), data.ImageOptions{})
	if err != nil {
		t.Fatal(err)
	}
	_, labelled, err := train.Split(0.1, 0)
	if err != nil {
		t.Fatal(err)
	}
	p := newContrastive(t, models.Photo(models.Image{Channels: 3, Height: 32, Width: 32}), train, losses.SimCLR{Epochs: 1})
	score := func(params []float64) losses.Scores {
		return testkit.Must(losses.Probe(t.Context(), testkit.Must(p.Model(params))(t), labelled, test, 0))(t)
	}
	before := score(testkit.Must(trainers.Start(p, trainers.Config{}))(t))
	after := score(testkit.Must(trainers.Train(t.Context(), p, trainers.Config{}))(t).Params)
	t.Logf("the scores go from %+v to %+v", before, after)
	if !(after.Linear > before.Linear+0.07 && after.Neighbours > before.Neighbours+0.03) {
		t.Fail()
	}
}
