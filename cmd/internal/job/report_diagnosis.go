package job

import (
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
)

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
		"and at level 0 of the gradient itself. The mismatch is in standard errors; below %d, the differences add up as they should. A kurtosis near "+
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
		p.Section("Rates", "With each level the cost grows by the factor 2 to the power c, and the others shrink likewise. "+
			d.describeBias()).Tables = []report.Table{rates}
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
