package imagefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"
)

// An IDX file starts with two zero bytes, the type of its values and the number
// of its axes. The length of each axis follows, as a big-endian int32.
const idxOfBytes = 0x08

func isIDX(head []byte) bool {
	return len(head) >= 4 && head[0] == 0 && head[1] == 0 && head[2] >= idxOfBytes && head[2] <= 0x0E && head[3] >= 1 && head[3] <= 4
}

// ReadIDX reads a file of images and, unless its path is empty, one of labels.
func ReadIDX(images, labels string) (*Set, error) {
	set := &Set{}
	if err := withStream(images, set.readIDXImages); err != nil {
		return nil, err
	}
	if labels == "" {
		return set, nil
	}
	err := withStream(labels, func(s *stream) error { return set.readIDXLabels(s, images) })
	if err != nil {
		return nil, err
	}
	return set, nil
}

func readIDXHeader(s *stream) (axes []int, err error) {
	cutShort := func(err error) error {
		if atEnd(err) {
			return errors.New("the file is cut short within its header; get it again")
		}
		return err
	}
	var magic [4]byte
	if _, err := io.ReadFull(s, magic[:]); err != nil {
		return nil, cutShort(err)
	}
	if !isIDX(magic[:]) {
		return nil, fmt.Errorf("this is not an IDX file, for it starts with %q; get it again", magic[:])
	}
	if magic[2] != idxOfBytes {
		return nil, fmt.Errorf("the IDX file holds values of type 0x%02X; save them as unsigned bytes, type 0x08", magic[2])
	}
	lengths := make([]int32, magic[3])
	if err := binary.Read(s, binary.BigEndian, lengths); err != nil {
		return nil, cutShort(err)
	}
	for _, n := range lengths {
		if n < 0 {
			return nil, fmt.Errorf("the header gives the negative size %d: the file is damaged, or its sizes are not big-endian", n)
		}
		axes = append(axes, int(n))
	}
	return axes, nil
}

// readIDXBody reads exactly n records, which are named in messages by noun.
func readIDXBody(s *stream, n, size int, noun string) ([][]byte, error) {
	records, _, err := s.records(n, size)
	if err != nil {
		return nil, err
	}
	if len(records) < n {
		return nil, fmt.Errorf("the file is cut short: it holds %d of the %d %s that its header promises; get it again", len(records), n, noun)
	}
	// For gzip, looking for the end also verifies the checksum.
	switch _, err := s.Peek(1); {
	case err == nil:
		return nil, fmt.Errorf("the file goes on after the %d %s that its header promises; correct the header, or get it again", n, noun)
	case !errors.Is(err, io.EOF):
		return nil, err
	}
	return records, nil
}

func (set *Set) readIDXImages(s *stream) error {
	axes, err := readIDXHeader(s)
	if err != nil {
		return err
	}
	interleaved := false
	switch {
	case len(axes) == 1:
		return errors.New("this IDX file holds labels; give the file of images, or the folder of both")
	case len(axes) == 2:
		return errors.New("this IDX file has 2 axes; images need 3: their number, height and width")
	case len(axes) == 3:
		set.Shape = Shape{1, axes[1], axes[2]}
	case axes[1] == 1 || axes[1] == 3:
		set.Shape = Shape{axes[1], axes[2], axes[3]}
	default:
		set.Shape, interleaved = Shape{axes[3], axes[1], axes[2]}, true
	}
	if err := set.Check(axes[0]); err != nil {
		return fmt.Errorf("by its header, %w", err)
	}
	if set.Pixels, err = readIDXBody(s, axes[0], set.Size(), "images"); err == nil && interleaved {
		set.separateChannels()
	}
	return err
}

// separateChannels reorders images whose last axis is the channel.
func (set *Set) separateChannels() {
	area := set.Height * set.Width
	for _, image := range set.Pixels {
		for i, value := range bytes.Clone(image) {
			image[i%set.Channels*area+i/set.Channels] = value
		}
	}
}

func (set *Set) readIDXLabels(s *stream, imagesPath string) error {
	axes, err := readIDXHeader(s)
	switch {
	case err != nil:
		return err
	case len(axes) != 1:
		return fmt.Errorf("this IDX file has %d axes, and a file of labels has one; is it the file of images?", len(axes))
	case axes[0] != len(set.Pixels):
		return fmt.Errorf("there are %d labels, but %s holds %d images; give two files that belong together", axes[0], imagesPath, len(set.Pixels))
	}
	labels, err := readIDXBody(s, axes[0], 1, "labels")
	for _, label := range labels {
		set.Labels = append(set.Labels, strconv.Itoa(int(label[0])))
	}
	return err
}
