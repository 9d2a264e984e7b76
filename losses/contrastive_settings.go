package losses

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// SimCLR holds the settings of [NewContrastive]. Some defaults are others for the encoder
// [models.Photo], for which they were tuned on photographs.
type SimCLR struct {
	// Temperature is τ. The default is 0.3, or 0.2 for Photo.
	Temperature float64
	// Base is the number of images at level 0. The default is 32, or all images if
	// there are fewer.
	Base int
	// Head lists the layers of the projection head, which is used for training alone. The default
	// is 128, 64, or 256, 64 for Photo. An empty list that is not nil means no head.
	Head []int
	// Augmentation makes the views. If it is nil, [data.ForImages] chooses it.
	Augmentation *data.Augmentation
	// Epochs sets the default budget: as many images as this many passes over the
	// set would see. The default is 5, or up to 100 for a small set, so that it sees
	// 300,000 images.
	Epochs float64
}

// A recipe holds the defaults that depend on the encoder.
type recipe struct {
	temperature float64
	head        []int
	hints       mlmc.Hints
}

func recipeFor(encoder models.Network) recipe {
	if encoder.IsPhoto() {
		return recipe{0.2, []int{256, 64}, mlmc.Hints{Rate: 0.006, WeightDecay: 0.2, Warmup: 150, Plain: true, PlainLevel: 2}}
	}
	return recipe{0.3, []int{128, 64}, mlmc.Hints{Rate: 0.002, Plain: true}}
}

func (s SimCLR) withDefaults(r recipe, images *data.Images) SimCLR {
	s.Temperature, s.Base = cmp.Or(s.Temperature, r.temperature), cmp.Or(s.Base, min(usualBase, images.Len()))
	s.Epochs = cmp.Or(s.Epochs, min(max(300_000/float64(images.Len()), 5), 100))
	if s.Head == nil {
		s.Head = r.head
	}
	if s.Augmentation == nil {
		s.Augmentation = new(data.ForImages(images))
	}
	s.Head, s.Augmentation = slices.Clone(s.Head), new(*s.Augmentation)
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
