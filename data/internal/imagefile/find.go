package imagefile

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var (
	idxImages = regexp.MustCompile(`(?i)^(.*)images([-._]idx[34]?([-._]ubyte)?)(\.gz)?$`)
	idxLabels = regexp.MustCompile(`(?i)^(.*)labels([-._]idx1?([-._]ubyte)?)(\.gz)?$`)
	testSplit = regexp.MustCompile(`(?i)(^|[^a-z])(t10k|test)([^a-z]|$)`)
)

var errMATLAB = errors.New("MATLAB's files, such as SVHN's, are not read; save the images and their labels as IDX files, as docs/problems/contrastive.md shows")

// Read reads a file or a folder, in whatever format it has. If there is only one
// split, that is train and test is nil. The fields of want that are not 0 are
// imposed on the images.
func Read(path string, want Request) (train, test *Set, err error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, nil, err
	case info.IsDir():
		train, test, err = readFolder(path, want)
	case !info.Mode().IsRegular():
		err = inFile(path, fmt.Errorf("%w, but a pipe or a device", ErrUnknown))
	default:
		train, test, err = readFile(path, info.Size(), want)
	}
	if err != nil {
		return nil, nil, err
	}
	if train == nil {
		train, test = test, nil
	}
	if test != nil && want.or(test.Shape) != want.or(train.Shape) {
		return nil, nil, fmt.Errorf("%s: the training images are %v, but the test images %v; give files that belong together", path, train.Shape, test.Shape)
	}
	if err = train.convert(want.or(train.Shape)); err == nil && test != nil {
		err = test.convert(train.Shape)
	}
	return train, test, inFile(path, err)
}

func readFile(path string, length int64, want Request) (train, test *Set, err error) {
	var head []byte
	if err := withStream(path, func(s *stream) error { head = bytes.Clone(s.head()); return nil }); err != nil {
		return nil, nil, err
	}
	if isTar(head) {
		return readTar(path, want)
	}
	train, err = readSingle(path, head, length, want)
	return train, nil, err
}

// readSingle reads a file that holds one split, and begins with head.
func readSingle(path string, head []byte, length int64, want Request) (*Set, error) {
	dir, name := filepath.Dir(path), filepath.Base(path)
	if c, ok := cifarOf(path, length); ok {
		return c.read(path)
	}
	switch {
	case isIDX(head) || idxImages.MatchString(name):
		files, _, _ := list(dir) // labels are optional
		return readIDXPair(dir, name, files)
	case formatOf(head) != nil:
		return (&album{paths: []string{path}, labels: []string{""}}).read(dir, want)
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return nil, inFile(path, errors.New("this is a zip archive; unpack it, and give the folder"))
	case bytes.HasPrefix(head, []byte("MATLAB ")):
		return nil, inFile(path, errMATLAB)
	}
	return nil, inFile(path, ErrUnknown)
}

// readIDXPair reads a file of images, with the labels among files that have its
// prefix.
func readIDXPair(dir, images string, files []string) (*Set, error) {
	own, labels := idxImages.FindStringSubmatch(images), ""
	for _, name := range files {
		if other := idxLabels.FindStringSubmatch(name); own != nil && other != nil && other[1] == own[1] {
			labels = filepath.Join(dir, name)
			break
		}
	}
	return ReadIDX(filepath.Join(dir, images), labels)
}

func readFolder(dir string, want Request) (train, test *Set, err error) {
	files, folders, err := list(dir)
	if err != nil {
		return nil, nil, err
	}
	if train, test, err = readBatches(dir, files); train != nil || test != nil || err != nil {
		return train, test, err
	}
	if len(folders) == 1 { // as an archive unpacks
		inner := filepath.Join(dir, folders[0])
		innerFiles, _, _ := list(inner) // readAlbums reports a failure
		if train, test, err = readBatches(inner, innerFiles); train != nil || test != nil || err != nil {
			return train, test, err
		}
	}
	return readAlbums(dir, want)
}

// readBatches reads the IDX or CIFAR files among some, if there are any.
func readBatches(dir string, files []string) (train, test *Set, err error) {
	if names := matching(files, idxImages); len(names) > 0 {
		return readIDXSplits(dir, names, files)
	}
	for _, c := range cifars {
		if train, err = c.read(joined(dir, matching(files, c.train))...); err == nil {
			test, err = c.read(joined(dir, matching(files, c.test))...)
		}
		if train != nil || test != nil || err != nil {
			return train, test, err
		}
	}
	if slices.Contains(files, "data_batch_1") || slices.Contains(files, "meta") && slices.Contains(files, "train") {
		err = inFile(dir, errors.New("this is CIFAR's Python version; get the binary version, whose files end in .bin"))
	} else if slices.Contains(files, "train_32x32.mat") {
		err = inFile(dir, errMATLAB)
	}
	return nil, nil, err
}

func readIDXSplits(dir string, images, files []string) (train, test *Set, err error) {
	for _, name := range images {
		split := &train
		if testSplit.MatchString(name) {
			split = &test
		}
		if *split != nil {
			return nil, nil, fmt.Errorf("%s holds several sets of images (%s); give one file, or move one set to a folder of its own",
				dir, strings.Join(images, ", "))
		}
		if *split, err = readIDXPair(dir, name, files); err != nil {
			return nil, nil, err
		}
	}
	return train, test, nil
}

// matching leaves out a packed file whose unpacked copy is there too.
func matching(names []string, pattern *regexp.Regexp) (found []string) {
	for _, name := range names {
		if unpacked, packed := strings.CutSuffix(name, ".gz"); pattern.MatchString(name) && (!packed || !slices.Contains(names, unpacked)) {
			found = append(found, name)
		}
	}
	return found
}

func joined(dir string, names []string) []string {
	for i, name := range names {
		names[i] = filepath.Join(dir, name)
	}
	return names
}
