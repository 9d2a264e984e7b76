// Package imagefile reads images from IDX files, CIFAR's binary batches and
// folders of pictures. It allocates for what a file holds, and for what a header
// claims only within the limit of one picture.
package imagefile

import (
	"errors"
	"fmt"
)

// The limits of a set.
const (
	MaxSide   = 4096
	maxImages = 1 << 26
	maxBytes  = 16 << 30
)

// ErrUnknown says that a file is in none of the formats of this package.
var ErrUnknown = errors.New("this is not an IDX, CIFAR, " + formatNames + " file, nor a tar archive that is plain or gzip")

// A Shape is the size of an image.
type Shape struct{ Channels, Height, Width int }

// Size returns the bytes of one image.
func (s Shape) Size() int { return s.Channels * s.Height * s.Width }

// String describes the shape in words.
func (s Shape) String() string {
	kind := "colour"
	if s.Channels == 1 {
		kind = "grey"
	}
	return fmt.Sprintf("%d×%d %s", s.Height, s.Width, kind)
}

// Check verifies that n images of this shape are within the limits.
func (s Shape) Check(n int) error {
	switch {
	case s.Channels != 1 && s.Channels != 3:
		return fmt.Errorf("the images have %d channels; they must be grey, with 1, or colour, with 3", s.Channels)
	case min(s.Height, s.Width) < 1 || max(s.Height, s.Width) > MaxSide:
		return fmt.Errorf("the images are %d×%d; each side must be from 1 to %d pixels", s.Height, s.Width, MaxSide)
	case n < 1:
		return errors.New("there are no images")
	case n > maxImages || int64(n)*int64(s.Size()) > maxBytes:
		return fmt.Errorf("%d images of %v pass the limit of %d images and %d GiB; use fewer, or smaller ones",
			n, s, maxImages, maxBytes>>30)
	}
	return nil
}

// A Set holds images of one shape.
type Set struct {
	Shape
	Pixels  [][]byte // of each image, by channel, row and column
	Labels  []string // or nil
	Files   []string // or nil, if images have no files of their own
	Notices []string
	Range   Range // by which pictures of 16 bits were scaled, if there are any
}

// A Request says how to read a set. What it leaves at 0 follows from the files.
type Request struct {
	Shape
	Range Range
	// Trained says that the images go with others that were trained on, so that their own values
	// must not choose a range.
	Trained bool
	// Former reads as the first release did: only PNG and JPEG files, as they are stored, and 16 bits by their high bytes.
	Former bool
}

// Cut returns the images of the given size that lie one after another in pixels.
func Cut(pixels []byte, size int) [][]byte {
	images := make([][]byte, len(pixels)/size)
	for i := range images {
		images[i] = pixels[i*size : (i+1)*size : (i+1)*size]
	}
	return images
}

// inFile names the file that an error is about.
func inFile(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", path, err)
}
