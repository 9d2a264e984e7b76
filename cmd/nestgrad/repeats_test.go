package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestEveryCommandTellsOfARepeatedFlag(t *testing.T) {
	dir := withFlats(t)
	const repeated = "was given more than once"
	tells := func(line, words string, times int) string {
		t.Helper()
		p := command(t, dir, line).expect(t, 0, words)
		if said := p.stderr.String(); strings.Count(said, repeated) != times {
			t.Errorf("%s said %q; want %d such warnings", line, said, times)
		}
		return p.stdout.String()
	}
	type outcome struct {
		LR       float64
		Warnings []string
	}
	const warning = `--lr was given more than once; the last value, "0.02", counts, and not "0.01"`
	got := decode[outcome](t, tells("train dro --data flats.csv --budget 2e4 --lr 0.01 --lr 0.02 --workers 1 --out run --json", "warning: "+warning+"\n", 1))
	if got.LR != 0.02 || !slices.Contains(got.Warnings, warning) {
		t.Errorf("the summary is %+v", got)
	}
	tells("diagnose quadratic --draws 16 --draws 32 --out diagnosis", "--draws", 1)
	for _, file := range []string{"run/summary.json", "run/report.html", "diagnosis/report.html"} {
		if !strings.Contains(read(t, dir, file), repeated) {
			t.Errorf("%s lacks the warning", file)
		}
	}
	tells("predict run --data gone.csv --data flats.csv", `not "gone.csv"`, 1)
	tells("reproduce --seeds 1 --seeds 2", "--seeds", 1)
	if out := tells("resume run --workers 1 --workers 2 --json", "--workers", 1); !strings.Contains(out, repeated) {
		t.Errorf("the summary of resume is %s", out)
	}
	// The flags that a stored run supplies were not typed twice.
	for _, line := range []string{"resume run --workers 2 --json", "train dro --init run --budget 2e4 --data ./flats.csv --json"} {
		if out := tells(line, "", 0); strings.Contains(out, repeated) {
			t.Errorf("%s printed %s", line, out)
		}
	}
	command(t, dir, "train dro --data flats.csv --data gone.csv").expect(t, statusFailed, repeated)
}

func TestEveryListFlagAccumulates(t *testing.T) {
	var visit func(c *cobra.Command)
	visit = func(c *cobra.Command) {
		c.Flags().VisitAll(func(f *pflag.Flag) {
			if list, ok := f.Value.(pflag.SliceValue); ok {
				err := c.Flags().Parse([]string{"--" + f.Name, "1,2", "--" + f.Name, "3"})
				if got := list.GetSlice(); err != nil || !slices.Equal(got, []string{"1", "2", "3"}) {
					t.Errorf("%s --%s is %q, with the error %v", c.CommandPath(), f.Name, got, err)
				}
			}
		})
		for _, sub := range c.Commands() {
			visit(sub)
		}
	}
	visit(newRoot(nil))
}
