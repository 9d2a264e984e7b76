package data_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

// A tree is files by their paths.
type tree map[string][]byte

func (files tree) write(t testing.TB) (dir string) {
	dir = t.TempDir()
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, content, 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func (files tree) read(t testing.TB, o data.ImageOptions) (train, test *data.Images) {
	t.Helper()
	train, test, err := data.ReadImages(files.write(t), o)
	if err != nil {
		t.Fatal(err)
	}
	return train, test
}

func idx(values []byte, axes ...int32) []byte {
	header, _ := binary.Append([]byte{0, 0, 8, byte(len(axes))}, binary.BigEndian, axes)
	return append(header, values...)
}

func packed(content []byte) []byte {
	var out bytes.Buffer
	z := gzip.NewWriter(&out)
	_, _ = z.Write(content) // a Buffer cannot fail
	_ = z.Close()
	return out.Bytes()
}

func ramp(n int) []byte {
	values := make([]byte, n)
	for i := range values {
		values[i] = byte(i % 251)
	}
	return values
}

func pngOf(m image.Image) []byte {
	var out bytes.Buffer
	_ = png.Encode(&out, m)
	return out.Bytes()
}

func greyPNG(width int, values ...byte) []byte {
	return pngOf(&image.Gray{Pix: values, Stride: width, Rect: image.Rect(0, 0, width, len(values)/width)})
}

func pixelsOf(m *data.Images, i int) []float64 {
	row := make([]float64, m.Size())
	m.Row(row, i)
	return row
}

// wantImages compares with a text of the shape, and each image's label and pixels.
func wantImages(t *testing.T, m *data.Images, want string) {
	t.Helper()
	got := "none"
	if m != nil {
		got = fmt.Sprint(m.Shape())
		for i := range m.Len() {
			got += fmt.Sprintf(" %s%v", m.Label(i), pixelsOf(m, i))
		}
	}
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestReadIDXFiles(t *testing.T) {
	images, labels := idx(ramp(12), 2, 2, 3), idx([]byte{7, 0}, 2)
	const both = "1 2 3 7[0 1 2 3 4 5] 0[6 7 8 9 10 11]"
	for name, c := range map[string]struct {
		files       tree
		train, test string
	}{
		"plain and packed": {tree{
			"train-images-idx3-ubyte": images, "train-images-idx3-ubyte.gz": packed(images), "train-labels-idx1-ubyte.gz": packed(labels),
			"t10k-images.idx3-ubyte": packed(idx(ramp(6), 1, 2, 3)), "t10k-labels.idx1-ubyte": idx([]byte{200}, 1),
		}, both, "1 2 3 200[0 1 2 3 4 5]"},
		"one folder down": {tree{"raw/my-images-idx3-ubyte": images, "raw/my-labels-idx1-ubyte": labels}, both, "none"},
		"only a test set": {tree{"t10k-images-idx3-ubyte": images, "t10k-labels-idx1-ubyte": labels}, both, "none"},
		"channels last":   {tree{"images.idx": idx(ramp(12), 1, 2, 2, 3)}, "3 2 2 [0 3 6 9 1 4 7 10 2 5 8 11]", "none"},
		"channels first":  {tree{"images.idx": idx(ramp(6), 1, 3, 1, 2)}, "3 1 2 [0 1 2 3 4 5]", "none"},
	} {
		t.Run(name, func(t *testing.T) {
			train, test := c.files.read(t, data.ImageOptions{})
			wantImages(t, train, c.train)
			wantImages(t, test, c.test)
		})
	}
	dir := tree{"a": images, "b": labels, "x-images-idx3-ubyte": images, "x-labels-idx1-ubyte": labels}.write(t)
	named, err := data.ReadIDX(filepath.Join(dir, "a"), filepath.Join(dir, "b"))
	single, _, singleErr := data.ReadImages(filepath.Join(dir, "x-images-idx3-ubyte"), data.ImageOptions{})
	if err := errors.Join(err, singleErr); err != nil {
		t.Fatal(err)
	}
	wantImages(t, named, both)
	wantImages(t, single, both)
}

func TestReadCIFAR(t *testing.T) {
	record := func(labels ...byte) []byte { return append(labels, ramp(3072)...) }
	ten, tenTest := tree{
		"data_batch_1.bin": slices.Concat(record(3), record(9)), "data_batch_2.bin": record(0), "test_batch.bin": record(1),
		"batches.meta.txt": []byte("a\r\nb\r\nc\r\nd\r\ne\r\nf\r\ng\r\nh\r\ni\r\nj\r\n\r\n"),
	}.read(t, data.ImageOptions{})
	hundred, hundredTest := tree{"cifar-100-binary/train.bin": record(19, 99), "cifar-100-binary/test.bin": record(2, 50)}.read(t, data.ImageOptions{})
	var labels []string
	for _, m := range []*data.Images{ten, tenTest, hundred, hundredTest} {
		for i := range m.Len() {
			labels = append(labels, m.Label(i))
			if row := pixelsOf(m, i); fmt.Sprint(m.Shape()) != "3 32 32" || row[0] != 0 || row[1024] != 1024%251 || row[3071] != 3071%251 {
				t.Errorf("image %s has other pixels than its record", m.Label(i))
			}
		}
	}
	if got := strings.Join(labels, " "); got != "d j a b 99 50" {
		t.Errorf("the labels are %s", got)
	}
}

func TestReadPictures(t *testing.T) {
	faint := image.NewNRGBA(image.Rect(0, 0, 2, 1))
	faint.Set(0, 0, color.NRGBA{R: 200, G: 100, A: 255})
	train, test := tree{
		"train/cat/a.png": greyPNG(2, 1, 2), "train/dog/more/b.PNG": pngOf(faint), "train/dog/._b.png": {0}, "train/dog/notes.txt": {0},
		"val/dog/c.png": greyPNG(4, 0, 10, 50, 50, 20, 30, 70, 70),
	}.read(t, data.ImageOptions{})
	wantImages(t, train, "3 1 2 cat[1 2 1 2 1 2] dog[200 255 100 255 0 255]")
	wantImages(t, test, "3 1 2 dog[15 60 15 60 15 60]")
	if notices := fmt.Sprint(train.Notices(), test.Notices()); !strings.Contains(notices, "notes.txt") || !strings.Contains(notices, "resized") ||
		train.File(1) != "train/dog/more/b.PNG" {
		t.Errorf("the notices are %s, and the file %s", notices, train.File(1))
	}

	vehicles, none := tree{"car/a.png": greyPNG(1, 5), "train/a.png": greyPNG(1, 6)}.read(t, data.ImageOptions{})
	wantImages(t, vehicles, "1 1 1 car[5] train[6]")
	wantImages(t, none, "none")
	centre, _ := tree{"a.png": greyPNG(3, 0, 90, 0), "b.png": pngOf(faint)}.read(t, data.ImageOptions{Channels: 1, Height: 1, Width: 1})
	wantImages(t, centre, "1 1 1 [90] [187]")

	var photo bytes.Buffer
	orange := &image.RGBA{Pix: bytes.Repeat([]byte{240, 120, 30, 255}, 90*70), Stride: 4 * 90, Rect: image.Rect(0, 0, 90, 70)}
	if err := jpeg.Encode(&photo, orange, nil); err != nil {
		t.Fatal(err)
	}
	shrunk, _ := tree{"a.jpg": photo.Bytes()}.read(t, data.ImageOptions{})
	if mean, std := shrunk.Moments(); shrunk.Size() != 3*32*32 || math.Abs(mean[0]-240)+math.Abs(mean[1]-120)+math.Abs(mean[2]-30) > 6 || slices.Max(std) > 1 {
		t.Errorf("an orange photograph has %d values, of mean %v and deviation %v", shrunk.Size(), mean, std)
	}
}

func TestReadPicturesInWrappedAndNamedFolders(t *testing.T) {
	const both = "1 1 1 cat[1] dog[2]"
	for _, c := range []struct{ train, test string }{
		{"PetImages", ""}, {"a/b/train", ""}, {"data/train", "data/test"}, {"seg_train", "seg_test"},
		{"seg_train/seg_train", "seg_test/seg_test"}, {"training_set", "test_set"},
	} {
		files, want := tree{"readme.txt": {}, c.train + "/cat/a.png": greyPNG(1, 1), c.train + "/dog/a.png": greyPNG(1, 2)}, "none"
		if c.test != "" {
			files[c.test+"/dog/a.png"], want = greyPNG(1, 3), "1 1 1 dog[3]"
		}
		train, test := files.read(t, data.ImageOptions{})
		wantImages(t, train, both)
		wantImages(t, test, want)
		if train.File(0) != c.train+"/cat/a.png" {
			t.Errorf("the first file is %s", train.File(0))
		}
	}
	classes, _ := tree{"test_tube/a.png": greyPNG(1, 1), "toy_train/a.png": greyPNG(1, 2)}.read(t, data.ImageOptions{})
	wantImages(t, classes, "1 1 1 test_tube[1] toy_train[2]")
}

func TestRefuseImages(t *testing.T) {
	const images, labels = "train-images-idx3-ubyte", "train-labels-idx1-ubyte"
	good := idx(ramp(12), 3, 2, 2)
	badSum := packed(good)
	badSum[len(badSum)-5]++
	for want, files := range map[string]tree{
		"holds 2 of the 3 images":          {images: good[:len(good)-1]},
		"holds 2 of the 3 labels":          {images: good, labels: idx([]byte{1, 2}, 3)},
		"there are 2 labels, but":          {images: good, labels: idx([]byte{1, 2}, 2)},
		"a file of labels has one":         {images: good, labels: good},
		"holds labels":                     {images: idx([]byte{1}, 1)},
		"goes on after the 3 images":       {images: append(slices.Clone(good), 0)},
		"within its header":                {images: {}},
		"negative size":                    {images: idx(nil, -1, 2, 2)},
		"there are no images":              {images: idx(nil, 0, 2, 2)},
		"each side must be":                {images: idx(nil, 1, math.MaxInt32, math.MaxInt32)},
		"pass the limit":                   {images: idx(nil, math.MaxInt32, 28, 28)},
		"type 0x0D":                        {images: {0, 0, 0x0D, 3}},
		"not an IDX file":                  {images: []byte("<html>")},
		"invalid checksum":                 {images: badSum},
		"several sets":                     {images: good, "more-images-idx3-ubyte": good},
		"but the test images 1×4":          {images: good, "t10k-images-idx3-ubyte": idx(ramp(4), 1, 1, 4)},
		"after 1 records of 3073 bytes":    {"data_batch_1.bin": make([]byte, 6000)},
		"is no CIFAR-100 batch":            {"train.bin": {}},
		"record 1 has the label 10":        {"test_batch.bin": append([]byte{10}, ramp(3072)...)},
		"Python version":                   {"data_batch_1": {0x80}},
		"MATLAB's files":                   {"train_32x32.mat": []byte("MATLAB 5.0 MAT-file")},
		"a.png: the picture is damaged or": {"cat/a.png": greyPNG(4, ramp(16)...)[:50]},
		"is no PNG, JPEG, BMP":             {"cat/a.jpg": []byte("GIF89a")},
		"holds no images":                  {"readme.txt": {}},
	} {
		_, _, err := data.ReadImages(files.write(t), data.ImageOptions{})
		testkit.WantError(t, err, want)
	}
	_, _, err := data.ReadImages(filepath.Join(tree{"a.csv": []byte("1,2\n")}.write(t), "a.csv"), data.ImageOptions{})
	if !errors.Is(err, data.ErrNotImages) {
		t.Errorf("a table gives %v", err)
	}
	_, err = data.FromPixels(ramp(8), 1, 2, 2, []string{"a"})
	testkit.WantError(t, err, "1 label for 2 images")
	_, err = data.FromPixels(ramp(9), 1, 2, 2, nil)
	testkit.WantError(t, err, "not a whole number")
}

func TestEveryTruncationOfAnIDXFileIsAnError(t *testing.T) {
	whole := idx(ramp(12), 3, 2, 2)
	for _, content := range [][]byte{whole, packed(whole)} {
		for n := range content {
			_, _, err := data.ReadImages(tree{"images-idx3-ubyte": content[:n]}.write(t), data.ImageOptions{})
			testkit.WantError(t, err, "images-idx3-ubyte", "cut short")
		}
	}
}

func TestAHeaderAloneAllocatesLittle(t *testing.T) {
	dir := tree{"images-idx3-ubyte": idx(ramp(784), 10_000_000, 28, 28)}.write(t)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, _, err := data.ReadImages(dir, data.ImageOptions{})
	runtime.ReadMemStats(&after)
	testkit.WantError(t, err, "1 of the 10000000")
	if got := after.TotalAlloc - before.TotalAlloc; got > 4<<20 {
		t.Errorf("%d bytes were allocated", got)
	}
}

func TestSplitDealsEachImageOnceWithItsLabel(t *testing.T) {
	all, err := data.FromPixels(ramp(10), 1, 1, 1, strings.Split("0123456789", ""))
	if err != nil {
		t.Fatal(err)
	}
	train, heldOut, err := all.Split(0.3, 1)
	if err != nil || heldOut.Len() != 3 {
		t.Fatal(heldOut, err)
	}
	var seen []string
	for _, m := range []*data.Images{train, heldOut} {
		for i := range m.Len() {
			seen = append(seen, fmt.Sprint(m.Label(i), pixelsOf(m, i)[0]))
		}
	}
	if slices.Sort(seen); strings.Join(seen, "") != "00112233445566778899" || train.Fingerprint() == all.Fingerprint() {
		t.Errorf("the two sides hold %v", seen)
	}
	_, _, err = all.Split(0.01, 1)
	testkit.WantError(t, err, "one side empty")
}

func FuzzImages(f *testing.F) {
	for _, seed := range [][]byte{idx(ramp(12), 3, 2, 2), packed(idx(ramp(12), 1, 2, 2, 3)), greyPNG(2, 1, 2), ramp(3074), deepPNG(1, 300), []byte(turnedWebP), taggedTIFF(nil)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		path := filepath.Join(tree{"file": content, "file.bin": content}.write(t), "file")
		for _, path := range []string{path, path + ".bin"} {
			if m, _, err := data.ReadImages(path, data.ImageOptions{Height: 3, Width: 2}); err == nil && len(pixelsOf(m, m.Len()-1))%6 != 0 {
				t.Errorf("an image has %d values", m.Size())
			}
		}
	})
}
