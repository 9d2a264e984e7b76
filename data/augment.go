package data

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

// An Augmentation makes random views of an image. A field left at 0 does nothing,
// so the zero value gives the image itself.
type Augmentation struct {
	// Crop is the largest share of the area that a crop cuts away. The part that
	// is kept has proportions from 3:4 to 4:3 of the image's, and is resized to
	// fill the view.
	Crop float64
	// Rotate and Shear are the largest angles, in degrees.
	Rotate, Shear float64
	// Zoom scales each axis on its own, by a factor from 1/(1+Zoom) to 1+Zoom.
	Zoom float64
	// Shift is the largest move along each axis, as a share of its length.
	Shift float64
	// Flip is the chance of a mirror image, from left to right.
	Flip float64
	// Jitter is the strength s of SimCLR's colour jitter (Chen et al. 2020). Four
	// times in five, brightness, contrast and saturation are each scaled by
	// 1 ± 0.8·s, and the hue turns by up to 0.2·s of the circle.
	Jitter float64
	// Drop is the chance that the colour is dropped, which leaves grey.
	Drop float64
}

// ForShapes returns an augmentation for grey images in which the outline matters
// and a mirror image may mean something else, such as handwriting.
func ForShapes() Augmentation {
	return Augmentation{Rotate: 25, Shear: 25, Zoom: 0.4, Shift: 0.1}
}

// ForPhotos returns SimCLR's augmentation for small photographs: crop, flip,
// colour jitter and colour dropping.
func ForPhotos() Augmentation {
	return Augmentation{Crop: 0.8, Flip: 0.5, Jitter: 0.5, Drop: 0.2}
}

// ForImages returns the augmentation that suits some images: [ForPhotos] if they have colour, and
// [ForShapes] if they are grey drawings, in which under a quarter of the pixels are neither dark
// nor light. Other grey images get mild crops, flips and jitter, since proportions and
// texture tell their classes apart.
func ForImages(images *Images) Augmentation {
	switch {
	case images.set.Channels != 1:
		return ForPhotos()
	case images.midTones() < 0.25:
		return ForShapes()
	}
	return Augmentation{Crop: 0.5, Flip: 0.5, Jitter: 0.5}
}

// midTones returns the share of the pixels that are neither in the lowest nor in the highest eighth
// of their image's range.
func (m *Images) midTones() float64 {
	var middling int64
	for _, image := range m.set.Pixels {
		darkest, lightest := slices.Min(image), slices.Max(image)
		margin := (lightest - darkest) / 8
		for _, value := range image {
			if value > darkest+margin && value < lightest-margin {
				middling++
			}
		}
	}
	return float64(middling) / float64(m.Len()) / float64(m.Size())
}

// Validate reports a field that is out of its range.
func (a Augmentation) Validate() error {
	for _, f := range []struct {
		name        string
		value, most float64
	}{
		{"crop", a.Crop, 0.99}, {"rotate", a.Rotate, 180}, {"shear", a.Shear, 60}, {"zoom", a.Zoom, 4},
		{"shift", a.Shift, 0.5}, {"flip", a.Flip, 1}, {"jitter", a.Jitter, 1.25}, {"drop", a.Drop, 1},
	} {
		if !(f.value >= 0 && f.value <= f.most) {
			return fmt.Errorf("the augmentation's %s is %v; it must be from 0 to %v", f.name, f.value, f.most)
		}
	}
	return nil
}

// View writes to dst the view of image i that a key names, in the form of
// [Images.Row]. The same key always gives the same view. Beyond its border, an
// image goes on with the pixels of that border.
func (a Augmentation) View(dst []float64, images *Images, i int, key uint64) {
	var d dice
	d.Seed(key, 0x76696577) // "view"
	set := &images.set
	place, area := a.place(&d, set.Height, set.Width), set.Height*set.Width
	for c := range set.Channels {
		place.resample(dst[c*area:][:area], set.Pixels[i][c*area:][:area], set.Height, set.Width)
	}
	a.recolour(dst[:set.Size()], set.Channels, &d)
}

// dice are the random numbers of one view.
type dice struct{ rand.PCG }

// share returns a uniform number in [0, 1).
func (d *dice) share() float64 { return float64(d.Uint64()>>11) / (1 << 53) }

// within returns a uniform number from −most to most.
func (d *dice) within(most float64) float64 { return most * (2*d.share() - 1) }
