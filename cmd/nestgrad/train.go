package main

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/trainers"
)

func newTrain() *cobra.Command {
	train := &cobra.Command{
		Use:     "train PROBLEM",
		Short:   "Train a problem and print a summary",
		Long:    "Trains a problem and prints a summary. Every problem runs with no flags.",
		Example: "  nestgrad train dro\n  nestgrad train hedge --estimator delayed --out runs/hedge",
	}
	for _, e := range catalog.Entries {
		train.AddCommand(newTrainProblem(e))
	}
	needSubcommand(train, "problem")
	return train
}

func newTrainProblem(e catalog.Entry) *cobra.Command {
	j := job.New(e)
	var (
		checkpoints trainers.Checkpoints
		asJSON      bool
	)
	c := &cobra.Command{
		Use: e.Name, SuggestFor: e.Guesses, Short: e.Short, Long: e.Long, Args: takes(0, "flags only"),
		Example: "  nestgrad train " + e.Name + " " + strings.Join(e.Examples, "\n  nestgrad train "+e.Name+" "),
		RunE: func(c *cobra.Command, _ []string) error {
			if c.Flags().Changed("checkpoint-every") && (checkpoints.Dir == "" || checkpoints.Every <= 0) {
				return flags.Usage("--checkpoint-every needs a positive duration, and --out")
			}
			connect(j)
			if checkpoints.Dir == "" {
				summary, err := j.Train(c.Context())
				return finish(summary, err, "", asJSON)
			}
			summary, err := j.TrainInto(c.Context(), checkpoints)
			return finish(summary, err, checkpoints.Dir, asJSON)
		},
	}
	c.Flags().AddFlagSet(j.Flags)
	c.Flags().StringVar(&checkpoints.Dir, "out", "", "a `folder` for the model, the history, checkpoints and a report")
	c.Flags().DurationVar(&checkpoints.Every, "checkpoint-every", 0, "the time between checkpoints, such as 5m (default 30s)")
	c.Flags().BoolVar(&asJSON, "json", false, "print the summary as JSON")
	completeChoices(c)
	groupFlags(c, e.Common...)
	return c
}

// finish prints what there is to say of a run, and returns its error.
func finish(s *job.Summary, err error, dir string, asJSON bool) error {
	if s == nil {
		return err
	}
	for _, warning := range s.Warnings {
		if !slices.Contains(repeats, warning) {
			warn(warning)
		}
	}
	if errors.Is(err, context.Canceled) && dir != "" {
		notify("the run is saved; carry it on with: nestgrad resume " + dir)
	}
	return errors.Join(err, show(s, asJSON))
}
