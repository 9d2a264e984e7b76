package imagefile

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var trainSplit = regexp.MustCompile(`(?i)^(.*[-_. ])?train(?:ing)?([-_. ].*)?$`)

// readAlbums reads the pictures in a folder, or in its train and test folders.
func readAlbums(root string, want Request) (train, test *Set, err error) {
	dir := unwrap(root)
	_, folders, err := list(dir)
	if err != nil {
		return nil, nil, err
	}
	read := func(folder string, want Request) (*Set, error) {
		path := filepath.Join(dir, folder)
		if folder != "" && wrapped(path) == folder { // an archive for each split
			path = filepath.Join(path, folder)
		}
		var a album
		if err := a.gather(path, "", 0); err != nil {
			return nil, err
		}
		if want.Former {
			a.keepFormerKinds()
		}
		if len(a.paths) == 0 {
			return nil, fmt.Errorf("%s holds no images: it needs IDX files such as train-images-idx3-ubyte.gz, CIFAR's .bin files, "+
				"or %s files in a folder for each class; give an archive by its own name", path, formatNames)
		}
		return a.read(root, want)
	}
	trainFolder, testFolder := splitsAmong(folders)
	if train, err = read(trainFolder, want); err != nil || testFolder == "" {
		return train, nil, err
	}
	for _, folder := range folders {
		if folder != trainFolder && folder != testFolder {
			train.Notices = append(train.Notices, fmt.Sprintf("the folder %q was skipped: the splits are %q and %q", folder, trainFolder, testFolder))
		}
	}
	want.Shape, want.Range, want.Trained = train.Shape, train.Range, true
	test, err = read(testFolder, want)
	return train, test, err
}

// splitsAmong returns two folders whose names differ only in the word for the
// split, as seg_train and seg_test do. Without such a pair, "train" is a class,
// unless it is alone.
func splitsAmong(folders []string) (train, test string) {
	for _, folder := range folders {
		around := trainSplit.FindStringSubmatch(folder)
		if around == nil {
			continue
		}
		if len(folders) == 1 {
			return folder, ""
		}
		for _, word := range []string{"test", "testing", "val", "valid", "validation"} {
			if i := slices.IndexFunc(folders, func(f string) bool { return strings.EqualFold(f, around[1]+word+around[2]) }); i >= 0 {
				return folder, folders[i]
			}
		}
	}
	return "", ""
}

// unwrap descends through the lone folders that unpacking an archive leaves. It
// stops above one that holds pictures, which is a class.
func unwrap(dir string) string {
	for range deepest {
		lone := wrapped(dir)
		if lone == "" || len(foldersAlone(filepath.Join(dir, lone))) == 0 {
			break
		}
		dir = filepath.Join(dir, lone)
	}
	return dir
}

// wrapped returns the only folder in dir, or "" if there are others or pictures.
func wrapped(dir string) string {
	if folders := foldersAlone(dir); len(folders) == 1 {
		return folders[0]
	}
	return ""
}

// foldersAlone returns the folders in dir, unless pictures lie beside them.
func foldersAlone(dir string) []string {
	files, folders, _ := list(dir) // gather reports a failure
	if slices.ContainsFunc(files, namedAsPicture) {
		return nil
	}
	return folders
}
