package catalog

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/models"
)

// isMNIST reports whether a path is the name of the built-in digits, and of no file.
func isMNIST(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist) && strings.EqualFold(path, "mnist")
}

// isImages reports whether --data names images, where it may also name a table.
func isImages(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir() || isMNIST(path)
}

// readImages reads a folder, or MNIST by its name. Where shape is set, the images have it.
func readImages(path string, shape data.ImageOptions) (train, test *data.Images, err error) {
	if !isMNIST(path) {
		return data.ReadImages(path, shape)
	}
	if train, test, err = data.MNIST(); err != nil {
		return nil, nil, err
	}
	if own := train.Table().Schema().Image; shape.Channels > 0 && shape != own || shape.Height > 0 && shape.Height != own.Height {
		return nil, nil, fmt.Errorf("MNIST's images are %v, and cannot be made %v; give other images", models.Image(own), models.Image(shape))
	}
	return train, test, nil
}

// imageShape returns the shape of the images that a model takes, or the zero value if it takes
// none. It is also that for a nil model.
func imageShape(m *models.Model) data.ImageOptions {
	if m == nil {
		return data.ImageOptions{}
	}
	spec := m.Spec()
	if spec.Task == "contrastive" {
		return data.ImageOptions{Channels: int(spec.Settings["channels"]), Height: int(spec.Settings["height"]), Width: int(spec.Settings["width"])}
	}
	return spec.Schema.Image
}

// shapeToRead returns the shape that --size asks for, or else that of the model of --init.
func shapeToRead(env Env, size int) data.ImageOptions {
	if size > 0 {
		return data.ImageOptions{Height: size, Width: size}
	}
	return imageShape(env.Init)
}

// notifyOf passes on the notices of the sets that are not nil.
func notifyOf(notify func(string), sets ...*data.Images) {
	for _, images := range sets {
		if images != nil {
			for _, notice := range images.Notices() {
				notify(notice)
			}
		}
	}
}
