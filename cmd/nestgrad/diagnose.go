package main

import (
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/job"
)

func newDiagnose() *cobra.Command {
	diagnose := &cobra.Command{
		Use:     "diagnose PROBLEM",
		Short:   "Measure a problem's levels, and say which schemes suit it",
		Example: "  nestgrad diagnose invariant\n  nestgrad diagnose hedge --solver euler",
	}
	for _, e := range catalog.Entries {
		diagnose.AddCommand(newDiagnoseProblem(e))
	}
	needSubcommand(diagnose, "problem")
	return diagnose
}

func newDiagnoseProblem(e catalog.Entry) *cobra.Command {
	j := job.New(e)
	after, draws, out, asJSON := int64(-1), 0, "", false
	c := &cobra.Command{
		Use: e.Name, Short: e.Short, Long: e.Long, Args: takes(0, "flags only"),
		Example: "  nestgrad diagnose " + e.Name + " --after 1e6",
		RunE: func(c *cobra.Command, _ []string) error {
			connect(j)
			reports := out != "" && team.Leads()
			if reports {
				if err := job.MakeReportFolder(out); err != nil {
					return err
				}
			}
			d, err := j.Diagnose(c.Context(), after, draws)
			if err != nil {
				return err
			}
			if err := show(d, asJSON); err != nil || !reports {
				return err
			}
			page := j.Page(d)
			page.Warnings = slices.Concat(repeats, page.Warnings)
			return page.Save(out)
		},
	}
	c.Flags().AddFlagSet(j.Flags)
	// A training command's flags are all accepted, so that it can be turned into
	// a diagnosis by its first word. Those that play no part are not shown.
	own := pflag.NewFlagSet("own", pflag.ContinueOnError)
	e.Define(own)
	j.Flags.VisitAll(func(f *pflag.Flag) {
		f.Hidden = own.Lookup(f.Name) == nil && !slices.Contains([]string{"init", "max-level", "seed", "workers"}, f.Name)
	})
	j.Flags.Lookup("max-level").Usage = "the last level to examine"
	flags.Count(c.Flags(), &after, "after", 0, "the samples to train for first (default: none, unless the levels at the start are not typical)")
	flags.Count(c.Flags(), &draws, "draws", 16, "the draws on each level")
	c.Flags().StringVar(&out, "out", "", "a `folder` for a report, with its numbers as CSV and its plots as PNG")
	c.Flags().BoolVar(&asJSON, "json", false, "print the diagnosis as JSON")
	completeChoices(c)
	groupFlags(c, append(slices.Clone(e.Common), "after", "draws")...)
	return c
}
