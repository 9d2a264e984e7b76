package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/nestgrad/nestgrad/cmd/internal/experiment"
	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
)

const mostSeeds = 100_000

func newReproduce() *cobra.Command {
	settings, out := experiment.Settings{Notify: notify}, ""
	c := &cobra.Command{
		Use:   "reproduce [NAME --out DIR]",
		Short: "Run one of the papers' experiments, and write a report",
		Long: `Runs an experiment over several seeds. It writes the numbers as CSV, the plots as PNG,
and report.html, which sets the paper's claims beside what was measured. Without NAME it lists them.
Most experiments take minutes, but contrastive can take two hours.`,
		Example: "  nestgrad reproduce\n  nestgrad reproduce invariant --out reports/invariant\n" +
			"  nestgrad reproduce dro-convex --data datasets --out reports/dro",
		RunE: func(c *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listExperiments()
			}
			e, err := experiment.Find(args[0])
			switch {
			case err != nil:
				return err
			case len(args) > 1 || out == "":
				return flags.Usage("name one experiment, and a folder for its report with --out")
			case settings.Seeds > mostSeeds:
				return flags.Usage("--seeds is %d, and each takes seconds or minutes; give at most %d", settings.Seeds, mostSeeds)
			}
			if err := job.MakeReportFolder(out); err != nil {
				return err
			}
			if !c.Flags().Changed("data") {
				settings.Data = os.Getenv("NESTGRAD_DATA")
			}
			page, err := e.Run(c.Context(), settings)
			if err != nil {
				return err
			}
			page.Warnings = slices.Concat(repeats, page.Warnings)
			if err := cmp.Or(page.WriteText(os.Stdout), page.Save(out)); err != nil {
				return err
			}
			notify("the report is " + filepath.Join(out, report.File))
			return nil
		},
	}
	for _, e := range experiment.All {
		c.ValidArgs = append(c.ValidArgs, e.Name+"\t"+e.Shows)
	}
	c.Flags().StringVar(&out, "out", "", "a `folder` for the report")
	c.Flags().StringVar(&settings.Data, "data", "", "the `folder` of public data (default: $NESTGRAD_DATA, or else this one)")
	c.Flags().BoolVar(&settings.Quick, "quick", false, "a smoke run of a few seconds, whose figures mean little")
	flags.Count(c.Flags(), &settings.Seeds, "seeds", 1, "the seeds for each method (default: the experiment's own)")
	flags.Count(c.Flags(), &settings.Workers, "workers", 0, "runs at a time (default: one for each core)")
	return c
}

func listExperiments() error {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	for _, e := range experiment.All {
		fmt.Fprintf(table, "%s\t%s\n", e.Name, e.Shows)
	}
	return table.Flush()
}
