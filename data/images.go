package data

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/nestgrad/nestgrad/data/internal/imagefile"
	"github.com/nestgrad/nestgrad/internal/former"
)

// Images is a set of images of one shape, with or without labels. It keeps a
// byte for each value, never changes, and is safe for concurrent use.
type Images struct{ set imagefile.Set }

// ImageOptions impose a shape on the images that are read. An image of other
// proportions is cut at its centre. Fields left at 0 follow from the files.
type ImageOptions struct {
	Channels int `json:"channels"` // 1 for grey, or 3 for colour
	Height   int `json:"height"`
	Width    int `json:"width"`
}

// ErrNotImages is what [ReadImages] says of a file in none of its formats.
var ErrNotImages = imagefile.ErrUnknown

// ReadImages reads a file or a folder in one of these forms:
//
//   - IDX files, plain or gzip, named as MNIST's are;
//   - the binary batches of CIFAR-10 or CIFAR-100;
//   - PNG, JPEG, BMP, TIFF and WebP files, with a folder for each class, perhaps
//     inside folders named train and test, or such as seg_train and seg_test. A
//     lone folder around them all is passed through;
//   - a tar archive of any of these, plain or gzip, which is unpacked to a temporary folder.
//
// Pictures are set upright by their EXIF orientation. Those of 16 bits that use
// less than half of their range are all scaled by the least and the greatest value
// in the training images, so read a model's new pictures with [ReadImagesLike].
//
// If there is only one split, that is train, and test is nil.
func ReadImages(path string, o ImageOptions) (train, test *Images, err error) {
	return readImages(path, imagefile.Request{Shape: imagefile.Shape(o)})
}

// ReadImagesLike is [ReadImages] for images to predict on. They get the schema's
// Image as their shape, and pictures of 16 bits are scaled by its ImageRange.
func ReadImagesLike(path string, s Schema) (train, test *Images, err error) {
	if r := s.ImageRange; r != [2]uint16{} && r[0] >= r[1] {
		return nil, nil, fmt.Errorf("Schema.ImageRange is %v; give the value of black, and then a greater one for white", r)
	}
	return readImages(path, imagefile.Request{Shape: imagefile.Shape(s.Image), Range: s.ImageRange, Trained: true})
}

func readImages(path string, want imagefile.Request) (train, test *Images, err error) {
	path, want.Former = former.CutPath(path)
	first, second, err := imagefile.Read(path, want)
	if err != nil {
		return nil, nil, err
	}
	if second != nil {
		test = &Images{*second}
	}
	return &Images{*first}, test, nil
}

// ReadIDX reads IDX files of any name, plain or gzip. The path of the labels may
// be empty.
func ReadIDX(images, labels string) (*Images, error) {
	set, err := imagefile.ReadIDX(images, labels)
	if err != nil {
		return nil, err
	}
	return &Images{*set}, nil
}

// FromPixels makes images from a copy of pixels, which holds them one after
// another, each by channel, row and column. Labels may be nil.
func FromPixels(pixels []byte, channels, height, width int, labels []string) (*Images, error) {
	shape := imagefile.Shape{Channels: channels, Height: height, Width: width}
	if err := shape.Check(1); err != nil {
		return nil, err
	}
	n := len(pixels) / shape.Size()
	switch {
	case n*shape.Size() != len(pixels):
		return nil, fmt.Errorf("%d bytes are not a whole number of %v images, which have %d each", len(pixels), shape, shape.Size())
	case labels != nil && len(labels) != n:
		return nil, fmt.Errorf("got %s for %s", count(len(labels), "label"), count(n, "image"))
	}
	if err := shape.Check(n); err != nil {
		return nil, err
	}
	return &Images{imagefile.Set{Shape: shape, Pixels: imagefile.Cut(slices.Clone(pixels), shape.Size()), Labels: slices.Clone(labels)}}, nil
}

// Len returns the number of images.
func (m *Images) Len() int { return len(m.set.Pixels) }

// Shape returns the shape of every image. There are 1 or 3 channels.
func (m *Images) Shape() (channels, height, width int) {
	return m.set.Channels, m.set.Height, m.set.Width
}

// Size returns the number of values in an image.
func (m *Images) Size() int { return m.set.Size() }

// Row writes image i to dst, which has length Size: values from 0 to 255, by
// channel, row and column. This is the row that a model takes.
func (m *Images) Row(dst []float64, i int) {
	for j, value := range m.set.Pixels[i] {
		dst[j] = float64(value)
	}
}

// HasLabels reports whether the images have classes.
func (m *Images) HasLabels() bool { return m.set.Labels != nil }

// Label returns the class of image i, or "" if there are no labels.
func (m *Images) Label(i int) string { return itemOf(m.set.Labels, i) }

// File returns the path of image i below the folder that was read, or "" if it
// has no file of its own.
func (m *Images) File(i int) string { return itemOf(m.set.Files, i) }

func itemOf(optional []string, i int) string {
	if optional == nil {
		return ""
	}
	return optional[i]
}

// Notices lists what was skipped or converted in reading.
func (m *Images) Notices() []string { return slices.Clone(m.set.Notices) }

// Moments returns the mean and the standard deviation of each channel.
func (m *Images) Moments() (mean, std []float64) {
	area := m.set.Height * m.set.Width
	for c := range m.set.Channels {
		var sum, squares uint64
		for _, image := range m.set.Pixels {
			for _, value := range image[c*area:][:area] {
				sum, squares = sum+uint64(value), squares+uint64(value)*uint64(value)
			}
		}
		n := float64(area) * float64(m.Len())
		mean = append(mean, float64(sum)/n)
		std = append(std, math.Sqrt(max(0, float64(squares)/n-mean[c]*mean[c])))
	}
	return mean, std
}

// Split deals a share of the images, chosen by the seed, to heldOut, and the rest
// to train. Both keep their order, and share their pixels with m.
func (m *Images) Split(share float64, seed uint64) (train, heldOut *Images, err error) {
	held := math.Round(share * float64(m.Len()))
	if !(held >= 1 && held < float64(m.Len())) {
		return nil, nil, fmt.Errorf("a share of %v of %s leaves one side empty; choose another, or give more images", share, count(m.Len(), "image"))
	}
	order := rand.New(rand.NewPCG(seed, uint64(m.Len()))).Perm(m.Len())
	return m.subset(order[int(held):]), m.subset(order[:int(held)]), nil
}

func (m *Images) subset(indices []int) *Images {
	slices.Sort(indices)
	return &Images{imagefile.Set{
		Shape: m.set.Shape, Range: m.set.Range, Pixels: itemsAt(m.set.Pixels, indices),
		Labels: itemsAt(m.set.Labels, indices), Files: itemsAt(m.set.Files, indices),
	}}
}

func itemsAt[T any](optional []T, indices []int) (items []T) {
	if optional != nil {
		for _, i := range indices {
			items = append(items, optional[i])
		}
	}
	return items
}

// Fingerprint returns a hash of the shape and the pixels, in their order. It
// depends neither on the labels nor on the format of the files.
func (m *Images) Fingerprint() string {
	hash := sha256.New()
	hash.Write(fmt.Appendln(nil, m.set.Channels, m.set.Height, m.set.Width))
	for _, image := range m.set.Pixels {
		hash.Write(image)
	}
	return hex.EncodeToString(hash.Sum(nil))
}
