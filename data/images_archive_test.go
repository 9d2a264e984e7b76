package data_test

import (
	"archive/tar"
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

func (files tree) tarred(more ...*tar.Header) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out) // a Buffer cannot fail
	for _, name := range slices.Sorted(maps.Keys(files)) {
		_ = w.WriteHeader(&tar.Header{Name: name, Size: int64(len(files[name])), Mode: 0o644})
		_, _ = w.Write(files[name])
	}
	for _, header := range more {
		_ = w.WriteHeader(header)
	}
	_ = w.Close()
	return out.Bytes()
}

// readArchive reads an archive's content, and fails if that leaves a temporary file behind.
func readArchive(t *testing.T, content []byte) (train, test *data.Images, err error) {
	path, scratch := filepath.Join(tree{"images.tgz": content}.write(t), "images.tgz"), t.TempDir()
	for _, name := range []string{"TMPDIR", "TMP"} {
		t.Setenv(name, scratch)
	}
	train, test, err = data.ReadImages(path, data.ImageOptions{})
	if left := testkit.Must(os.ReadDir(scratch))(t); len(left) > 0 {
		t.Errorf("reading left %v behind", left)
	}
	return train, test, err
}

func TestAnArchiveReadsAsItsFolder(t *testing.T) {
	for _, files := range []tree{
		{"train/cat/a.png": greyPNG(2, 1, 2, 3, 4), "train/dog/b.png": greyPNG(2, 5, 6, 7, 8), "test/dog/c.png": greyPNG(2, 9, 8, 7, 6)},
		{"cifar/data_batch_1.bin": append([]byte{3}, ramp(3072)...), "cifar/test_batch.bin": make([]byte, 3073)},
	} {
		wantTrain, wantTest := files.read(t, data.ImageOptions{})
		for _, content := range [][]byte{files.tarred(), packed(files.tarred())} {
			train, test, err := readArchive(t, content)
			if err != nil {
				t.Fatal(err)
			}
			if train.Fingerprint() != wantTrain.Fingerprint() || test.Fingerprint() != wantTest.Fingerprint() ||
				train.Label(0) != wantTrain.Label(0) || train.File(0) != wantTrain.File(0) {
				t.Errorf("the archive of %v gives other images than its folder", slices.Collect(maps.Keys(files)))
			}
		}
	}
}

func TestABadArchiveIsNamed(t *testing.T) {
	good := tree{"cat/a.png": greyPNG(2, 1, 2, 3, 4)}
	badSum := packed(good.tarred())
	badSum[len(badSum)-6]++
	for want, content := range map[string][]byte{
		"lies outside":       tree{"../a.png": good["cat/a.png"]}.tarred(),
		"is a link":          good.tarred(&tar.Header{Name: "dog", Typeflag: tar.TypeSymlink, Linkname: "cat"}),
		"unexpected EOF":     good.tarred()[:530],
		"is cut short":       good.tarred()[:1024],
		"invalid checksum":   badSum,
		"past the limit":     packed(good.tarred(&tar.Header{Name: "huge", Size: 1 << 40})),
		"a.png: the picture": tree{"cat/a.png": good["cat/a.png"][:50]}.tarred(),
	} {
		_, _, err := readArchive(t, content)
		testkit.WantError(t, err, "images.tgz", want)
	}
}
