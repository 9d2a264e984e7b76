package losses

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/nestgrad/nestgrad/data"
)

// SimCLR holds the settings of [NewContrastive].
type SimCLR struct {
	// Temperature is τ. The default is 0.3.
	Temperature float64
	// Base is the number of images at level 0. The default is 32, or all images if
	// there are fewer.
	Base int
	// Head lists the layers of the projection head, which is used for training
	// alone. The default is 128, 64; an empty list that is not nil means no head.
	Head []int
	// Augmentation makes the views. If it is nil, it is [data.ForShapes] for grey
	// images and [data.ForPhotos] for colour.
	Augmentation *data.Augmentation
	// Epochs sets the default budget: as many images as this many passes over the
	// set would see. The default is 5, or up to 100 for a small set, so that it sees
	// 300,000 images.
	Epochs float64
}

func (s SimCLR) withDefaults(images *data.Images) SimCLR {
	s.Temperature, s.Base = cmp.Or(s.Temperature, 0.3), cmp.Or(s.Base, min(32, images.Len()))
	s.Epochs = cmp.Or(s.Epochs, min(max(300_000/float64(images.Len()), 5), 100))
	if s.Head == nil {
		s.Head = []int{128, 64}
	}
	views := data.ForPhotos()
	if s.Augmentation != nil {
		views = *s.Augmentation
	} else if shapeOf(images).Channels == 1 {
		views = data.ForShapes()
	}
	s.Head, s.Augmentation = slices.Clone(s.Head), &views
	return s
}

func (s SimCLR) check(images *data.Images) error {
	if err := checkPositive(setting{"the temperature", s.Temperature}, setting{"the number of epochs", s.Epochs}); err != nil {
		return err
	}
	switch {
	case s.Temperature < leastTemperature:
		return fmt.Errorf("SimCLR.Temperature is %v; it must be at least %v, and from 0.1 to 0.5 is usual", s.Temperature, leastTemperature)
	case s.Epochs*float64(images.Len()) > 1e17:
		return fmt.Errorf("%v epochs are more samples than can be counted; give fewer", s.Epochs)
	}
	return cmp.Or(checkBatch(s.Base, images), s.Augmentation.Validate())
}

func checkBatch(batch int, images *data.Images) error {
	if most := min(images.Len(), largestBatch); batch < 1 || batch > most {
		return fmt.Errorf("a batch of %d images cannot be drawn; with %d images, it must be from 1 to %d", batch, images.Len(), most)
	}
	return nil
}
