package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/data"
)

func newPredict() *cobra.Command {
	var (
		path    string
		format  data.Format
		images  catalog.ImageFlags
		options catalog.OptionFlags
	)
	c := &cobra.Command{
		Use:   "predict DIR --data FILE",
		Short: "Write a saved model's predictions as CSV",
		Long: `Writes CSV with a header, and a row for each row of the file. DIR is the --out of a run, or a
model's file. Columns are matched by name, in any order. A row with a missing value gives NaN,
and a wholly empty one is skipped.
A classifier gives the class and the probabilities. A hedge takes the columns time and spot, and
those of holding, variance, average, maximum and minimum that it needs; it gives the shares to hold.
A market takes options with the columns strike, and maturity or days, and perhaps type, rate and
dividend; it gives their prices, standard errors and implied volatilities.
A model of images takes them as train does, and an encoder gives their embeddings.`,
		Example: "  nestgrad predict runs/houses --data new-houses.csv > prices.csv\n" +
			"  nestgrad predict runs/digits --data mnist --split test --labels > embeddings.csv",
		Args: takes(1, "a run's folder"),
		RunE: func(c *cobra.Command, args []string) error {
			if path == "" {
				return flags.Usage("name the rows to predict with --data")
			}
			model, err := job.LoadModel(args[0])
			if err != nil {
				return err
			}
			if done, err := images.Write(c.Context(), os.Stdout, model, path, notifier(c.Flags())); done || err != nil {
				return err
			}
			if done, err := options.Write(c.Context(), os.Stdout, model, path, format, notifier(c.Flags())); done || err != nil {
				return err
			}
			return catalog.Predict(os.Stdout, model, path, format, notifier(c.Flags()))
		},
	}
	c.Flags().StringVar(&path, "data", "", "a CSV, TSV, Excel, Parquet or LIBSVM `file`, or - for standard input; for a model of images, their folder or mnist")
	catalog.DefineFormat(c.Flags(), &format)
	images.Define(c.Flags())
	options.Define(c.Flags())
	completeChoices(c)
	groupFlags(c, "data")
	return c
}
