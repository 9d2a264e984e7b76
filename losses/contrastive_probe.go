package losses

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/probe"
	"github.com/nestgrad/nestgrad/models"
)

// Scores say how well an encoder's embeddings tell classes apart. Each is the
// share of the test images that are classified rightly.
type Scores struct {
	// Linear is for multinomial logistic regression on standardized embeddings.
	Linear float64
	// Neighbours is for a vote of the 10 training images that are nearest by cosine.
	Neighbours float64
}

// Probe fits two classifiers to an encoder's embeddings of the training images,
// and scores them on the test images. The encoder stays as it is. Workers is the
// number of goroutines, or 0 for one on each core; it never changes the result.
func Probe(ctx context.Context, encoder *models.Model, train, test *data.Images, workers int) (Scores, error) {
	switch {
	case encoder == nil || train == nil || test == nil:
		return Scores{}, errors.New("a probe needs an encoder, training images and test images; Images.Split makes two sets of one")
	case !train.HasLabels() || !test.HasLabels():
		return Scores{}, errors.New("a probe needs labels for the training images and for the test images")
	case workers < 0:
		return Scores{}, fmt.Errorf("the number of workers is %d; it must be positive, or 0 for one on each core", workers)
	case shapeOf(train) != shapeOf(test) || train.Size() != encoder.Inputs():
		return Scores{}, fmt.Errorf("the encoder takes %d values, the training images are %v and the test images %v; read both in the encoder's shape",
			encoder.Inputs(), shapeOf(train), shapeOf(test))
	}
	goroutines, classes := probe.Workers(cmp.Or(workers, runtime.GOMAXPROCS(0))), map[string]int{}
	known, err := embed(ctx, goroutines, encoder, train, classes)
	if err != nil {
		return Scores{}, err
	}
	unknown, err := embed(ctx, goroutines, encoder, test, classes)
	if err != nil {
		return Scores{}, err
	}
	var s Scores
	if s.Neighbours, err = probe.Neighbours(ctx, goroutines, known, unknown); err != nil {
		return Scores{}, err
	}
	s.Linear, err = probe.Linear(ctx, goroutines, known, unknown)
	return s, err
}

// embed returns the images' embeddings, and numbers any new classes.
func embed(ctx context.Context, goroutines probe.Workers, encoder *models.Model, images *data.Images, classes map[string]int) (probe.Set, error) {
	const tile = 64
	n, width := images.Len(), encoder.Outputs()
	s := probe.Set{Points: kernel.NewMatrix(n, width, make([]float32, n*width)), Classes: make([]int, n)}
	for i := range n {
		if _, seen := classes[images.Label(i)]; !seen {
			classes[images.Label(i)] = len(classes)
		}
		s.Classes[i] = classes[images.Label(i)]
	}
	scratch := make([][][]float64, goroutines.Size())
	return s, goroutines.Tiles(ctx, n, tile, func(worker, from, to int) error {
		for len(scratch[worker]) < to-from {
			scratch[worker] = append(scratch[worker], make([]float64, images.Size()))
		}
		rows := scratch[worker][:to-from]
		for i, row := range rows {
			images.Row(row, from+i)
		}
		embeddings, err := encoder.Predict(rows)
		if err != nil {
			return err
		}
		points := s.Points.Data[from*width : to*width]
		if kernel.FromFloat64(points, embeddings); !kernel.AllFinite(points) {
			return errors.New("an embedding is not finite, most likely because training has diverged; lower the optimizer's Rate")
		}
		return nil
	})
}
