package report

import (
	"bytes"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestUsersTextStaysText(t *testing.T) {
	const name = "=cmd()<script>"
	page, dir := &Page{Title: name}, t.TempDir()
	s := page.Section(name, name)
	s.Tables = []Table{{Name: "table", Header: []string{name, "value"}, Rows: [][]string{{"a", "-1.5"}}}}
	s.Charts = []Chart{{Name: "chart", Title: name, Series: []Series{{Name: name, X: []float64{1, 2}, Y: []float64{3, -4}}}}}
	if err := page.Save(dir); err != nil {
		t.Fatal(err)
	}
	for file, want := range map[string]string{
		File: "<h1>=cmd()&lt;script&gt;</h1>", "table.csv": "'=cmd()<script>,value\na,-1.5\n", "chart.csv": "'=cmd()<script>,2,-4,,\n",
	} {
		content, err := os.ReadFile(filepath.Join(dir, file))
		if err != nil || !strings.Contains(string(content), want) || file == File && strings.Contains(string(content), "<script") {
			t.Errorf("%s lacks %q, or has a script: %v", file, want, err)
		}
	}
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	for i, values := range [][]float64{
		nil, {0}, {5, 5}, {-1, -1}, {1, 1 + 1e-15}, {math.NaN(), math.Inf(1), 1, 2}, {1e-300, 1e-140, 1e140, 1e300}, {-3, 0, 2},
	} {
		c := Chart{X: Axis{Log: i%2 == 0}, Y: Axis{Log: i%2 == 1}}
		for style := Line; style <= Cloud; style++ {
			c.Series = append(c.Series, Series{Name: "a series", X: values, Y: values, Low: values, High: values, Style: style})
		}
		var image bytes.Buffer
		if err := c.writePNG(&image); err != nil {
			t.Fatal(err)
		}
		if _, err := png.DecodeConfig(&image); err != nil {
			t.Errorf("%v: %v", values, err)
		}
		var text strings.Builder
		if err := c.writeSVG(&text); err != nil || strings.Contains(text.String(), "NaN") || strings.Contains(text.String(), "Inf") {
			t.Errorf("%v gives an SVG with a place that is no number: %v", values, err)
		}
	}
}

func TestTicksAreFewRoundAndDistinct(t *testing.T) {
	for _, c := range []struct {
		low, high float64
		log       bool
		want      string
	}{
		{-0.3, 1, false, "-0.2 0 0.2 0.4 0.6 0.8 1"},
		{59.781, 59.79, false, "59.782 59.784 59.786 59.788 59.79"},
		{3e-14, 20, true, "1e-12 1e-10 1e-8 1e-6 0.0001 0.01 1"},
		{1.5, 60, true, "2 5 10 20 50"},
	} {
		ticks := evenTicks(c.low, c.high)
		if c.log {
			ticks = logTicks(c.low, c.high)
		}
		var labels []string
		for _, tick := range ticks {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("from %v to %v the ticks are %s, want %s", c.low, c.high, got, c.want)
		}
	}
}

func TestLevelsAndNamesHaveTicksOfTheirOwn(t *testing.T) {
	c := Chart{Series: []Series{{X: []float64{0, 1, 2}, Y: []float64{10, 30, 70}}}}
	var levels, names strings.Builder
	if err := c.writeSVG(&levels); err != nil || !strings.Contains(levels.String(), ">1<") || strings.Contains(levels.String(), ">0.5<") {
		t.Errorf("whole levels lack a tick, or have one between them: %v", err)
	}
	c = Chart{Y: Axis{Names: []string{"gold", strings.Repeat("long ", 20)}}, Series: []Series{{X: []float64{0.5}, Y: []float64{0}, Style: Bars}}}
	if err := c.writeSVG(&names); err != nil || !strings.Contains(names.String(), ">gold<") || !strings.Contains(names.String(), "lon…<") {
		t.Errorf("a name is missing, or a long one is not cut: %v", err)
	}
	if row := c.table().Rows[0]; row[1] != "0.5" || row[2] != "gold" {
		t.Errorf("the table has %q", row)
	}
}
