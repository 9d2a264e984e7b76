package imagefile

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

var cifarShape = Shape{3, 32, 32}

// A cifar is one of the two binary layouts. A record is one or two labels, of
// which the last is the finest, and then an image. There is no header.
type cifar struct {
	name            string
	labels, classes int
	train, test     *regexp.Regexp
	classFile       string
}

var cifars = []cifar{
	{"CIFAR-10", 1, 10, regexp.MustCompile(`(?i)^data_batch_\d+\.bin(\.gz)?$`), regexp.MustCompile(`(?i)^test_batch\.bin(\.gz)?$`), "batches.meta.txt"},
	{"CIFAR-100", 2, 100, regexp.MustCompile(`(?i)^train\.bin(\.gz)?$`), regexp.MustCompile(`(?i)^test\.bin(\.gz)?$`), "fine_label_names.txt"},
}

// cifarOf returns the layout of a file by its name, or else by its length.
func cifarOf(path string, length int64) (cifar, bool) {
	name := filepath.Base(path)
	for _, c := range cifars {
		if c.train.MatchString(name) || c.test.MatchString(name) {
			return c, true
		}
	}
	if !strings.EqualFold(filepath.Ext(name), ".bin") {
		return cifar{}, false
	}
	if length%int64(cifars[0].record()) != 0 && length%int64(cifars[1].record()) == 0 {
		return cifars[1], true
	}
	return cifars[0], true
}

func (c cifar) record() int { return c.labels + cifarShape.Size() }

// read joins some batches in one folder. It returns nil if there are none.
func (c cifar) read(paths ...string) (*Set, error) {
	if len(paths) == 0 {
		return nil, nil
	}
	set, classes := &Set{Shape: cifarShape}, c.classNames(filepath.Dir(paths[0]))
	for _, path := range paths {
		if err := withStream(path, func(s *stream) error { return c.readBatch(set, s, classes) }); err != nil {
			return nil, err
		}
	}
	return set, nil
}

func (c cifar) readBatch(set *Set, s *stream, classes []string) error {
	records, partial, err := s.records(maxImages, c.record())
	if err != nil {
		return err
	}
	if partial > 0 || len(records) == 0 {
		return fmt.Errorf("the file is cut short, or is no %s batch: after %d records of %d bytes it ends with %d bytes; get it again",
			c.name, len(records), c.record(), partial)
	}
	for i, record := range records {
		label := int(record[c.labels-1])
		if label >= c.classes {
			return fmt.Errorf("record %d has the label %d, but %s's go from 0 to %d: the file is damaged, or has another layout",
				i+1, label, c.name, c.classes-1)
		}
		set.Pixels, set.Labels = append(set.Pixels, record[c.labels:]), append(set.Labels, classes[label])
	}
	return set.Check(len(set.Pixels))
}

// classNames returns the names that come with the batches, or else numbers.
func (c cifar) classNames(dir string) []string {
	text, _ := os.ReadFile(filepath.Join(dir, c.classFile)) // the file is optional
	names := strings.Fields(string(text))
	if len(names) == c.classes {
		return names
	}
	names = make([]string, c.classes)
	for i := range names {
		names[i] = strconv.Itoa(i)
	}
	return names
}
