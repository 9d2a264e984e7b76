package catalog_test

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"image"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// stripes returns waves of a random length, phase and colour. Those of class 0 run
// across the image, and those of class 1 down it.
func stripes(key mlmc.Key, class, channels, side int) (pixels []byte) {
	stream := key.Stream()
	frequency, phase := (6+18*stream.Float64())/float64(side), 2*math.Pi*stream.Float64()
	for range channels {
		mean, height := 80+96*stream.Float64(), 30+50*stream.Float64()
		for i := range side * side {
			position := float64([]int{i / side, i % side}[class])
			pixels = append(pixels, byte(mean+height*math.Sin(frequency*position+phase)))
		}
	}
	return pixels
}

func writeImageFile(t *testing.T, path string, content []byte) {
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, content, 0o666)); err != nil {
		t.Fatal(err)
	}
}

// stripesAsCIFAR writes a folder in the layout of CIFAR-10.
func stripesAsCIFAR(t *testing.T, train, test int) (dir string) {
	dir = t.TempDir()
	for split, file := range []struct {
		name   string
		images int
	}{{"data_batch_1.bin", train}, {"test_batch.bin", test}} {
		var records []byte
		for i := range file.images {
			records = append(append(records, byte(i%2)), stripes(mlmc.Key(split).Child(uint64(i)), i%2, 3, 32)...)
		}
		writeImageFile(t, filepath.Join(dir, file.name), records)
	}
	return dir
}

// stripesAsPictures writes a folder of grey PNG files for each class.
func stripesAsPictures(t *testing.T, n int) (dir string) {
	const side = 8
	dir = t.TempDir()
	for i := range n {
		var file bytes.Buffer
		if err := png.Encode(&file, &image.Gray{Pix: stripes(mlmc.Key(i), i%2, 1, side), Stride: side, Rect: image.Rect(0, 0, side, side)}); err != nil {
			t.Fatal(err)
		}
		writeImageFile(t, filepath.Join(dir, []string{"=across", "down"}[i%2], fmt.Sprintf("%03d.png", i)), file.Bytes())
	}
	return dir
}

func trainContrastive(t *testing.T, args ...string) (*job.Summary, *models.Model) {
	t.Helper()
	j, err := job.Parse("contrastive", args...)
	if err != nil {
		t.Fatal(err)
	}
	out := t.TempDir()
	s, err := j.TrainInto(t.Context(), trainers.Checkpoints{Dir: out})
	if err != nil {
		t.Fatal(err)
	}
	m, err := models.Load(filepath.Join(out, job.ModelFile))
	if err != nil {
		t.Fatal(err)
	}
	return s, m
}

func embeddings(t *testing.T, m *models.Model, path string, args ...string) ([][]string, error) {
	var (
		e   catalog.ImageFlags
		out bytes.Buffer
	)
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	e.Define(set)
	if err := set.Parse(args); err != nil {
		t.Fatal(err)
	}
	done, err := e.Write(t.Context(), &out, m, path, func(string) {})
	if !done && err == nil {
		err = catalog.Predict(&out, m, path, data.Format{}, func(string) {})
	}
	if err != nil {
		return nil, err
	}
	return csv.NewReader(&out).ReadAll()
}

func TestContrastiveFromPicturesToEmbeddings(t *testing.T) {
	dir := stripesAsPictures(t, 200)
	s, m := trainContrastive(t, "--data", dir, "--model", "mlp:32,12", "--head", "8", "--base", "8", "--epochs", "150", "--shift", "0.3")
	if got, untrained := s.Metrics.Get("probe_accuracy"), s.Metrics.Get("untrained_probe_accuracy"); !(got >= 0.9 && got > untrained) {
		t.Errorf("the probe scores %v, and untrained %v", got, untrained)
	}
	if s.Scheme != "plain" || s.Rows != 160 || s.Metrics.Get("holdout_negatives") != 78 || s.Samples > 2*150*160 || s.Samples < 2*148*160 {
		t.Errorf("the summary is %+v", s)
	}

	records, err := embeddings(t, m, dir, "--labels")
	if err != nil || len(records) != 201 || len(records[0]) != 14 {
		t.Fatalf("got %d records (%v)", len(records), err)
	}
	if got := fmt.Sprint(records[0][:3], records[1][:2]); got != "[file label embedding_1] ['=across/000.png '=across]" {
		t.Errorf("the first records begin with %s", got)
	}
	var cells []string
	for _, value := range stripes(199, 1, 1, 8) {
		cells = append(cells, strconv.Itoa(int(value)))
	}
	table := filepath.Join(t.TempDir(), "pixels.csv")
	writeImageFile(t, table, []byte(strings.Join(cells, ",")+"\n"))
	if fromTable, err := embeddings(t, m, table); err != nil || !slices.Equal(fromTable[1], records[200][2:]) {
		t.Errorf("a row of pixels gives %v (%v), and its picture %v", fromTable, err, records[200])
	}

	other := stripesAsCIFAR(t, 5, 3) // of another size, and in colour
	for split, want := range map[string]int{"--labels=false": 8, "--split=train": 5, "--split=test": 3} {
		if records, err := embeddings(t, m, other, split); err != nil || len(records) != 1+want || len(records[0]) != 12 {
			t.Errorf("%s gives %d records (%v)", split, len(records), err)
		}
	}
	for _, path := range []string{dir, table} {
		if _, err := embeddings(t, m, path, "--split=test"); !errors.As(err, new(flags.UsageError)) {
			t.Errorf("--split on %s gives %v", path, err)
		}
	}
}

func TestContrastiveWithoutLabelsHasNoProbe(t *testing.T) {
	s, _ := trainContrastive(t, "--data", filepath.Join(stripesAsPictures(t, 20), "down"), "--model", "mlp:4", "--epochs", "3")
	if !math.IsNaN(s.Metrics.Get("probe_accuracy")) || math.IsNaN(s.Metrics.Get("holdout_loss")) {
		t.Errorf("the metrics are %v", s.Metrics)
	}
}

func TestContrastiveRefusesWrongFlags(t *testing.T) {
	dir := stripesAsCIFAR(t, 6, 2)
	for want, arg := range map[string]string{
		"no encoder": "--model=vgg", "flip is 3": "--flip=3", "from 1 to 6": "--base=7", "not -1": "--head=-1", "standard input": "--data=-",
	} {
		j, err := job.Parse("contrastive", "--data", dir, arg)
		if err == nil {
			err = j.Build(t.Context())
		}
		if !errors.As(err, new(flags.UsageError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want wrong usage with %q", arg, err, want)
		}
	}
}

func TestColourImagesGetTheEncoderOfPhotographsAndItsRecipe(t *testing.T) {
	dir := stripesAsCIFAR(t, 130, 4)
	for extra, want := range map[string]string{
		"":                           "photo, rate 0.006, decay true, plain at level 2",
		"--weight-decay 0":           "photo, rate 0.006, decay false, plain at level 2",
		"--base 64 --model photo:4":  "photo:4, rate 0.006, decay true, plain at level 1",
		"--model conv:4":             "conv:4, rate 0.002, decay false, plain at level 0",
		"--size 8":                   "conv, rate 0.002, decay false, plain at level 0",
		"--size 8 --max-level 1":     "conv, rate 0.002, decay false, plain at level 1",
		"--size 8 --model photo:4,4": "photo:4,4, rate 0.006, decay true, plain at level 2",
	} {
		j, err := job.Parse("contrastive", append(strings.Fields(extra), "--data", dir)...)
		if err != nil {
			t.Fatal(err)
		}
		c := testkit.Must(j.Config(t.Context()))(t)
		_, method, err := trainers.Describe(j.Instance.Oracle, c)
		if err != nil {
			t.Fatal(err)
		}
		hints := mlmc.HintsOf(j.Instance.Oracle)
		m := testkit.Must(j.Instance.Model(testkit.Must(trainers.Start(j.Instance.Oracle, c))(t)))(t)
		decays := hints.WeightDecay > 0 && !c.Optimizer.(trainers.Adam).NoDecay
		if got := fmt.Sprintf("%v, rate %v, decay %v, %s at level %d", m.Network(), hints.Rate, decays, method.Scheme, method.MaxLevel); got != want {
			t.Errorf("%q gives %s, want %s", extra, got, want)
		}
	}
}

func TestViewsThatHideTheClassAreWarnedOf(t *testing.T) {
	// Each class is noise that is brighter on one side, so a flip turns it into the other.
	const side = 4
	dir, stream := t.TempDir(), mlmc.Key(1).Stream()
	for i := range 400 {
		picture := image.NewGray(image.Rect(0, 0, side, side))
		for at := range picture.Pix {
			picture.Pix[at] = byte(stream.IntN(150) + 80*((at%side/2+i)%2))
		}
		var file bytes.Buffer
		if err := png.Encode(&file, picture); err != nil {
			t.Fatal(err)
		}
		writeImageFile(t, filepath.Join(dir, []string{"right", "left"}[i%2], fmt.Sprintf("%03d.png", i)), file.Bytes())
	}
	for rate, want := range map[string]bool{"0.01": true, "1e-6": false} {
		s, _ := trainContrastive(t, "--data", dir, "--holdout", "0.5", "--model", "mlp:8", "--augment", "none", "--flip", "0.5", "--epochs", "300", "--lr", rate)
		if got := strings.Contains(fmt.Sprint(s.Warnings), "training lowered the nearest neighbours' accuracy"); got != want {
			t.Errorf("--lr %s gives %v, and the warnings %q", rate, s.Metrics, s.Warnings)
		}
	}
}
