package job

import (
	"context"
	"fmt"
	"io"
	"math"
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
	c := trainers.Config{Budget: after, Start: p.Start, Seed: m.Seed, Workers: m.Workers, Ranks: j.Ranks, Progress: j.Progress}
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
		printf(&text, "\nThe mismatch is in standard errors; below 4, the levels telescope.\nFitted rates:")
		for _, f := range d.rates() {
			printf(&text, "  %s = %.2f (%s)", f.Key, f.Value, f.Label)
		}
		printf(&text, "\nThe last level leaves a bias of about %.2g, in a gradient of norm %.2g.\n", d.Bias, d.GradientNorm)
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

// Page returns the report of one of the job's diagnoses.
func (j *Job) Page(d *Diagnosis) *report.Page {
	p := &report.Page{Title: "A diagnosis of " + d.Problem, Intro: j.commandLine("diagnose")}
	for _, note := range d.Notes {
		p.Warnings = append(p.Warnings, "Note: "+note+".")
	}
	schemes := report.Table{Name: "schemes", Header: []string{"scheme", "verdict", "reason"}}
	for _, v := range d.Verdicts {
		schemes.Add(v.Scheme, describeSaving(v), v.Reason)
	}
	p.Section("Schemes", "").Tables = []report.Table{schemes}

	where := "At the start"
	if d.After > 0 {
		where = "After " + report.Grouped(d.After) + " samples of training"
	}
	levels := p.Section("Levels", fmt.Sprintf("%s. The figures are of the gradient's difference between a level and the one below, "+
		"and at level 0 of the gradient itself. The mismatch is in standard errors; below %d, the levels telescope. A kurtosis near "+
		"the number of draws means that the variance rests on a few of them.", where, mlmc.WorstMismatch))
	levels.Tables = []report.Table{d.levelTable()}
	if len(d.Levels) > 1 {
		levels.Charts = d.charts()
	}
	if d.Rates.Variance != 0 {
		rates := report.Table{Name: "rates", Header: []string{"rate", "of the", "fitted"}}
		for _, f := range d.rates() {
			rates.Add(f.Key, f.Label, fmt.Sprintf("%.2f", f.Value))
		}
		p.Section("Rates", fmt.Sprintf("With each level the cost grows by the factor 2 to the power c, and the others shrink likewise. "+
			"The last level leaves a bias of about %.2g, in a gradient of norm %.2g.", d.Bias, d.GradientNorm)).Tables = []report.Table{rates}
	}
	return p
}

func (d *Diagnosis) levelTable() report.Table {
	t, rows := report.Table{Name: "levels"}, d.Table()
	for _, f := range rows[0] {
		t.Header = append(t.Header, f.Label)
	}
	for _, row := range rows {
		var cells []string
		for i, f := range row {
			if cells = append(cells, report.Number(f.Value)); i < 3 { // the counts
				cells[i] = fmt.Sprintf("%.0f", f.Value)
			}
		}
		t.Add(cells...)
	}
	return t
}

// ByLevel returns one figure of each of some levels.
func ByLevel(name string, levels []mlmc.Level, of func(mlmc.Level) float64) report.Series {
	s := report.Series{Name: name, Style: report.Marked}
	for _, l := range levels {
		s.Add(float64(l.Level), of(l))
	}
	return s
}

// LevelChart charts figures by level, on a logarithmic scale. Its name is that of its files.
func LevelChart(name, title, label string, series ...report.Series) report.Chart {
	return report.Chart{Name: name, Title: title, X: report.Axis{Label: "level"}, Y: report.Axis{Label: label, Log: true}, Series: series}
}

func (d *Diagnosis) charts() []report.Chart {
	variance := ByLevel("difference", d.Levels, func(l mlmc.Level) float64 { return l.Variance })
	plain := ByLevel("uncoupled draw", d.Levels, func(l mlmc.Level) float64 { return l.PlainVariance })
	mean := ByLevel("difference", d.Levels, func(l mlmc.Level) float64 { return l.MeanNorm })
	meanError := ByLevel("its standard error", d.Levels, func(l mlmc.Level) float64 { return l.MeanError })
	return []report.Chart{
		LevelChart("variance", "Variance", "variance", append([]report.Series{variance, plain}, slope("b", d.Rates.Variance, variance)...)...),
		LevelChart("mean", "Mean", "norm of the mean", append([]report.Series{mean, meanError}, slope("a", d.Rates.Bias, mean)...)...),
		LevelChart("work", "Where a multilevel scheme has its work", "root of variance times cost",
			ByLevel("", d.Levels, func(l mlmc.Level) float64 { return math.Sqrt(l.Variance * float64(l.Cost)) })),
		LevelChart("kurtosis", "Kurtosis", "kurtosis", ByLevel("difference", d.Levels, func(l mlmc.Level) float64 { return l.Kurtosis }),
			ByLevel("draws", d.Levels, func(l mlmc.Level) float64 { return float64(l.Draws) })),
	}
}

// slope returns a line that falls at a fitted rate through the upper levels of a
// series, or nothing if there is no rate.
func slope(letter string, rate float64, s report.Series) []report.Series {
	var height, points float64
	first, last := min(2, len(s.X)/2), len(s.X)-1
	for i := first; i <= last; i++ {
		if s.Y[i] > 0 {
			height, points = height+math.Log2(s.Y[i])+rate*s.X[i], points+1
		}
	}
	if rate == 0 || points < 2 {
		return nil
	}
	line := report.Series{Name: fmt.Sprintf("%s = %.2f", letter, rate), Style: report.Reference}
	for _, level := range []float64{s.X[first], s.X[last]} {
		line.Add(level, math.Exp2(height/points-rate*level))
	}
	return []report.Series{line}
}
