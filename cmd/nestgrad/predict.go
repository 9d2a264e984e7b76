package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/models"
)

func newPredict() *cobra.Command {
	var (
		path      string
		format    data.Format
		embedding catalog.Embedding
	)
	c := &cobra.Command{
		Use:   "predict DIR --data FILE",
		Short: "Write a saved model's predictions as CSV",
		Long: `Writes CSV with a header, and a row for each row of the file. DIR is the --out of a run, or a
model's file. Columns are matched by name, in any order. A row with a missing value gives NaN,
and a wholly empty one is skipped.
A hedge takes the columns time and spot. An encoder takes images, as train does, or mnist, and
gives their embeddings.`,
		Example: "  nestgrad predict runs/houses --data new-houses.csv > prices.csv\n" +
			"  nestgrad predict runs/digits --data mnist --split test --labels > embeddings.csv",
		Args: takes(1, "a run's folder"),
		RunE: func(c *cobra.Command, args []string) error {
			if path == "" {
				return flags.Usage("name the rows to predict with --data")
			}
			model, err := loadModel(args[0])
			if err != nil {
				return err
			}
			if done, err := embedding.Write(c.Context(), os.Stdout, model, path, notify); done || err != nil {
				return err
			}
			return catalog.Predict(os.Stdout, model, path, format, notify)
		},
	}
	c.Flags().StringVar(&path, "data", "", "a CSV, TSV or LIBSVM `file`, or - for standard input; for an encoder, images")
	catalog.DefineFormat(c.Flags(), &format)
	embedding.Define(c.Flags())
	completeChoices(c)
	return c
}

// loadModel opens a model's file, or the model in a run's folder.
func loadModel(path string) (*models.Model, error) {
	has := func(name string) bool {
		_, err := os.Stat(filepath.Join(path, name))
		return err == nil
	}
	switch info, err := os.Stat(path); {
	case err != nil:
		return nil, fmt.Errorf("%w; give the --out of an earlier nestgrad train", err)
	case !info.IsDir():
		return models.Load(path)
	case has(job.ModelFile):
		return models.Load(filepath.Join(path, job.ModelFile))
	case has(job.ParamsFile):
		return nil, fmt.Errorf("the problem in %s has no network, so there is nothing to predict; its parameters are in its summary", path)
	}
	return nil, fmt.Errorf("%s holds no model; if a run there was cut off, finish it with: nestgrad resume %s", path, path)
}
