package catalog

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/models"
)

// An Embedding says what is written of a set of images.
type Embedding struct {
	split  string
	labels bool
}

// Define adds the flags of an embedding.
func (e *Embedding) Define(set *pflag.FlagSet) {
	flags.Choice(set, &e.split, "split", "for an encoder, the images to take from a folder that has both (default: both, in this order)", "train", "test")
	set.BoolVar(&e.labels, "labels", false, "for an encoder, add a column with each image's class")
}

// Write writes an encoder's embeddings of the images at path as CSV, with a
// header. It reports false, and writes nothing, if this is a job for [Predict]:
// the model is no encoder, or the file is a table.
func (e Embedding) Write(ctx context.Context, w io.Writer, m *models.Model, path string, notify func(string)) (done bool, err error) {
	sets, err := e.read(m.Spec(), path, notify)
	switch {
	case errors.Is(err, data.ErrNotImages) && e != (Embedding{}):
		return false, flags.Usage("--split and --labels are for an encoder and its images; leave them out")
	case errors.Is(err, data.ErrNotImages):
		return false, nil
	case err != nil:
		return false, err
	}
	var header []string
	if sets[0].File(0) != "" {
		header = append(header, "file")
	}
	if e.labels {
		header = append(header, "label")
	}
	for j := range m.Outputs() {
		header = append(header, embeddingName(j))
	}
	out := csv.NewWriter(w)
	err = out.Write(header)
	for _, images := range sets {
		const tile = 256 // the embeddings are never all in memory
		for from := 0; from < images.Len() && err == nil; from += tile {
			if err = ctx.Err(); err == nil {
				err = e.writeRows(out, m, images, from, min(images.Len(), from+tile))
			}
		}
	}
	if out.Flush(); err != nil {
		return true, err
	}
	return true, out.Error()
}

func embeddingName(j int) string { return "embedding_" + strconv.Itoa(j+1) }

// read returns the chosen splits, in the encoder's shape.
func (e Embedding) read(spec models.Spec, path string, notify func(string)) ([]*data.Images, error) {
	if spec.Task != "contrastive" || path == "-" {
		return nil, data.ErrNotImages
	}
	shape := data.ImageOptions{Channels: int(spec.Settings["channels"]), Height: int(spec.Settings["height"]), Width: int(spec.Settings["width"])}
	train, test, err := data.ReadImages(path, shape)
	if errors.Is(err, fs.ErrNotExist) && strings.EqualFold(path, "mnist") {
		train, test, err = data.MNIST()
	}
	if err != nil {
		return nil, err
	}
	if channels, height, width := train.Shape(); shape != (data.ImageOptions{Channels: channels, Height: height, Width: width}) {
		return nil, fmt.Errorf("the images are %d×%d×%d, but the encoder takes %d×%d×%d; give images like those it was trained on",
			channels, height, width, shape.Channels, shape.Height, shape.Width)
	}
	sets := []*data.Images{train, test}
	switch {
	case test == nil && e.split != "":
		return nil, flags.Usage("%s is not split into training and test images; leave out --split", path)
	case test == nil || e.split == "train":
		sets = sets[:1]
	case e.split == "test":
		sets = sets[1:]
	default:
		notify(fmt.Sprintf("the %d training images come first, and then the %d test images; --split takes one kind", train.Len(), test.Len()))
	}
	notifyOf(notify, sets...)
	for _, images := range sets {
		if e.labels && !images.HasLabels() {
			return nil, flags.Usage("the images in %s have no labels; leave out --labels", path)
		}
	}
	return sets, nil
}

func (e Embedding) writeRows(out *csv.Writer, m *models.Model, images *data.Images, from, to int) error {
	values, err := embed(m, images, to-from, func(i int) int { return from + i })
	var record []string
	for i := 0; i < to-from && err == nil; i++ {
		if record = record[:0]; images.File(from+i) != "" {
			record = append(record, data.SafeCell(images.File(from+i)))
		}
		if e.labels {
			record = append(record, data.SafeCell(images.Label(from+i)))
		}
		for _, v := range values[i*m.Outputs():][:m.Outputs()] {
			record = append(record, formatEmbedding(v))
		}
		err = out.Write(record)
	}
	return err
}

// embed returns the embeddings of n images, one after another.
func embed(encoder *models.Model, images *data.Images, n int, image func(i int) int) ([]float64, error) {
	rows := slices.Collect(slices.Chunk(make([]float64, n*images.Size()), images.Size()))
	for i, row := range rows {
		images.Row(row, image(i))
	}
	return encoder.Predict(rows)
}

// formatEmbedding spares a float32 the digits that it never had.
func formatEmbedding(v float64) string {
	if float64(float32(v)) == v {
		return strconv.FormatFloat(v, 'g', -1, 32)
	}
	return formatNumber(v)
}

// predictEmbeddings serves a table with an image's pixels in each row.
func predictEmbeddings(m *models.Model, t *data.Table) (columns []column, err error) {
	values, err := m.PredictTable(t)
	width := m.Outputs()
	for j := range width {
		columns = append(columns, column{embeddingName(j), func(row int) string { return formatEmbedding(values[row*width+j]) }})
	}
	return columns, err
}
