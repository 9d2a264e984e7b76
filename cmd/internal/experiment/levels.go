package experiment

import (
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
)

// byLevel returns one figure of each level of a diagnosis, from the given level up.
func byLevel(name string, d *mlmc.Diagnosis, from int, of func(mlmc.Level) float64) report.Series {
	s := report.Series{Name: name, Style: report.Marked}
	for _, level := range d.Levels[from:] {
		s.Add(float64(level.Level), of(level))
	}
	return s
}

func variance(l mlmc.Level) float64      { return l.Variance }
func plainVariance(l mlmc.Level) float64 { return l.PlainVariance }

func levelChart(title, label string, series ...report.Series) report.Chart {
	return report.Chart{Name: fileName(title), Title: title, X: report.Axis{Label: "level"}, Y: report.Axis{Label: label, Log: true}, Series: series}
}
