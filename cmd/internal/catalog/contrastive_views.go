package catalog

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/data"
)

// augmentationFlags choose an augmentation, and change parts of it.
type augmentationFlags struct {
	set    *pflag.FlagSet
	preset string
	given  data.Augmentation
}

var augmentationParts = []struct {
	name, usage string
	in          func(*data.Augmentation) *float64
}{
	{"crop", "the largest share of the area that a crop cuts away", func(a *data.Augmentation) *float64 { return &a.Crop }},
	{"rotate", "the largest rotation, in degrees", func(a *data.Augmentation) *float64 { return &a.Rotate }},
	{"shear", "the largest shear, in degrees", func(a *data.Augmentation) *float64 { return &a.Shear }},
	{"zoom", "scale each axis by up to 1 plus this, or its inverse", func(a *data.Augmentation) *float64 { return &a.Zoom }},
	{"shift", "the largest move, as a share of the side", func(a *data.Augmentation) *float64 { return &a.Shift }},
	{"flip", "the chance of a mirror image", func(a *data.Augmentation) *float64 { return &a.Flip }},
	{"jitter", "the strength of the colour jitter", func(a *data.Augmentation) *float64 { return &a.Jitter }},
	{"drop", "the chance that the colour is dropped", func(a *data.Augmentation) *float64 { return &a.Drop }},
}

func (f *augmentationFlags) define(set *pflag.FlagSet) {
	f.set = set
	flags.Choice(set, &f.preset, "augment", "how views are made (default: chosen by the kind of images)", "shapes", "photos", "none")
	flags.Group(set, flags.Views, "augment")
	for _, part := range augmentationParts {
		flags.Number(set, part.in(&f.given), part.name, flags.NonNegative, part.usage+" (default: from --augment)")
		flags.Group(set, flags.Views, part.name)
	}
}

// augmentation returns the views of some images, and says which they are unless --augment has named them.
func (f *augmentationFlags) augmentation(env Env, images *data.Images) *data.Augmentation {
	var a data.Augmentation
	switch channels, _, _ := images.Shape(); {
	case f.preset == "shapes" || f.preset == "" && env.FirstRelease && channels == 1:
		a = data.ForShapes()
	case f.preset == "photos":
		a = data.ForPhotos()
	case f.preset == "":
		a = data.ForImages(images)
	}
	var used []string
	for _, part := range augmentationParts {
		if f.set.Changed(part.name) {
			*part.in(&a) = *part.in(&f.given)
		}
		if value := *part.in(&a); value != 0 {
			used = append(used, fmt.Sprintf("--%s %g", part.name, value))
		}
	}
	if f.preset == "" {
		env.Notify("the views are made by " + cmp.Or(strings.Join(used, " "), "no change"))
	}
	return &a
}
