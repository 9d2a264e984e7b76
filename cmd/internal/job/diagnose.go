package job

import (
	"context"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// A Diagnosis is an [mlmc.Diagnosis] of a job.
type Diagnosis struct {
	*mlmc.Diagnosis
	Problem string
	After   int64 // samples of training
}

// Diagnose examines the job's problem after the given samples of training, or
// after the problem's own warm-up if that is negative.
func (j *Job) Diagnose(ctx context.Context, after int64, draws int) (*Diagnosis, error) {
	if err := j.Build(ctx); err != nil {
		return nil, err
	}
	p, m := j.Instance, j.Method
	if after < 0 {
		after = p.Warmup
	}
	c := trainers.Config{Budget: after, Start: p.Start, Seed: m.Seed, Workers: m.Workers, Ranks: j.Ranks, Progress: j.Progress, SkipCheck: true}
	x, err := trainers.Start(p.Oracle, c)
	if err != nil {
		return nil, err
	}
	if after > 0 {
		result, err := trainers.Train(ctx, p.Oracle, c)
		if err != nil {
			return nil, err
		}
		x = result.Params
	}
	d, err := diagnose(ctx, p.Oracle, x, mlmc.Diagnostics{MaxLevel: max(0, m.MaxLevel), Draws: draws, Seed: m.Seed, Workers: m.Workers, Ranks: j.Ranks})
	return &Diagnosis{d, j.Problem, after}, err
}

// WriteJSON writes the diagnosis as one object. Scripts rely on its keys.
func (d *Diagnosis) WriteJSON(w io.Writer) error {
	type verdict struct {
		Scheme string  `json:"scheme"`
		Valid  bool    `json:"valid"`
		Saving float64 `json:"saving"`
		Reason string  `json:"reason"`
	}
	out := struct {
		Problem      string            `json:"problem"`
		After        int64             `json:"after"`
		Levels       []catalog.Figures `json:"levels"`
		Rates        catalog.Figures   `json:"rates"`
		Bias         float64           `json:"bias"`
		GradientNorm float64           `json:"gradient_norm"`
		Schemes      []verdict         `json:"schemes"`
		Notes        []string          `json:"notes,omitempty"`
	}{Problem: d.Problem, After: d.After, Levels: d.Table(), Rates: d.rates(), Bias: d.Bias, GradientNorm: d.GradientNorm, Notes: d.Notes}
	for _, v := range d.Verdicts {
		out.Schemes = append(out.Schemes, verdict(v))
	}
	return writeJSON(w, out)
}

// Table returns a row of figures for each level.
func (d *Diagnosis) Table() (rows []catalog.Figures) {
	for _, l := range d.Levels {
		rows = append(rows, catalog.Figures{
			{Key: "level", Label: "level", Value: float64(l.Level)},
			{Key: "draws", Label: "draws", Value: float64(l.Draws)},
			{Key: "cost", Label: "cost", Value: float64(l.Cost)},
			{Key: "mean_norm", Label: "mean", Value: l.MeanNorm},
			{Key: "mean_se", Label: "its error", Value: l.MeanError},
			{Key: "variance", Label: "variance", Value: l.Variance},
			{Key: "plain_variance", Label: "uncoupled", Value: l.PlainVariance},
			{Key: "kurtosis", Label: "kurtosis", Value: l.Kurtosis},
			{Key: "smoothness", Label: "smoothness", Value: l.Smoothness},
			{Key: "mismatch", Label: "mismatch", Value: l.Mismatch},
		})
	}
	return rows
}

func (d *Diagnosis) rates() catalog.Figures {
	return catalog.Figures{
		{Key: "a", Label: "bias", Value: d.Rates.Bias}, {Key: "b", Label: "variance", Value: d.Rates.Variance},
		{Key: "c", Label: "cost", Value: d.Rates.Cost}, {Key: "d", Label: "smoothness", Value: d.Rates.Smoothness},
	}
}

// WriteText writes the diagnosis for people.
func (d *Diagnosis) WriteText(w io.Writer) error {
	var text strings.Builder
	printf := func(w io.Writer, format string, args ...any) { _, _ = fmt.Fprintf(w, format, args...) } // a Builder cannot fail
	where := "at the start"
	if d.After > 0 {
		where = "after " + report.Grouped(d.After) + " samples of training"
	}
	printf(&text, "The gradient's differences between levels, for %s %s:\n\n", d.Problem, where)

	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
	rows := d.Table()
	for _, f := range rows[0] {
		printf(table, "%s\t", f.Label)
	}
	for _, row := range rows {
		printf(table, "\n%.0f\t%.0f\t%.0f\t", row[0].Value, row[1].Value, row[2].Value)
		for _, f := range row[3:] {
			printf(table, "%.3g\t", f.Value)
		}
	}
	printf(table, "\n")
	_ = table.Flush()

	if d.Rates.Variance != 0 {
		printf(&text, "\nThe mismatch is in standard errors; below 4, the differences add up as they should.\nFitted rates:")
		for _, f := range d.rates() {
			printf(&text, "  %s = %.2f (%s)", f.Key, f.Value, f.Label)
		}
		printf(&text, "\n%s\n", d.describeBias())
	}
	printf(&text, "\n")
	table = tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, v := range d.Verdicts {
		printf(table, "%s\t%s\t%s\n", v.Scheme, describeSaving(v), v.Reason)
	}
	_ = table.Flush()
	for _, note := range d.Notes {
		printf(&text, "\nNote: %s.\n", note)
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func describeSaving(v mlmc.Verdict) string {
	switch {
	case !v.Valid:
		return "not valid"
	case v.Saving > 1:
		return fmt.Sprintf("%.3g times fewer samples", v.Saving)
	case v.Saving < 1:
		return fmt.Sprintf("%.3g times more samples", 1/v.Saving)
	}
	return "valid"
}

func (d *Diagnosis) describeBias() string {
	gradient := fmt.Sprintf("a gradient of norm %.2g", d.GradientNorm)
	if d.GradientNorm == 0 {
		gradient = "a gradient that is lost in the noise of these draws"
	}
	return fmt.Sprintf("The last level leaves a bias of about %.2g, in %s.", d.Bias, gradient)
}
