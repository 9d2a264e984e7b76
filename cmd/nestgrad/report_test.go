package main

import (
	"encoding/base64"
	"encoding/xml"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

var chartSource = regexp.MustCompile(`<img src="data:image/svg&#43;xml;base64,([^"]*)"`)

// readReport returns a page, and the text in each of its charts. It must need no
// other file, and all its charts must have been drawn.
func readReport(t *testing.T, dir string) (page string, charts []string) {
	t.Helper()
	page = read(t, dir, report.File)
	for _, source := range chartSource.FindAllStringSubmatch(page, -1) {
		var image struct {
			Texts []string `xml:"g>text"`
			Inner []string `xml:"g>g>text"`
		}
		content, err := base64.StdEncoding.DecodeString(html.UnescapeString(source[1]))
		if err == nil {
			err = xml.Unmarshal(content, &image)
		}
		if err != nil || strings.Contains(string(content), "NaN") || strings.Contains(string(content), "<script") {
			t.Errorf("%s has a broken chart: %v", dir, err)
		}
		charts = append(charts, strings.Join(slices.Concat(image.Texts, image.Inner), "\n"))
	}
	for _, fault := range []string{"<script", "href=", "not be drawn", "cannot draw", "%!"} {
		if strings.Contains(page, fault) {
			t.Errorf("the report in %s has %q", dir, fault)
		}
	}
	if sources := strings.Count(page, "src="); sources != len(charts) {
		t.Errorf("the report in %s has %d sources and %d charts", dir, sources, len(charts))
	}
	return page, charts
}

func TestLongEveryProblemHasAReportWithItsOwnPicture(t *testing.T) {
	testkit.SkipUnlessLong(t)
	pictures := map[string]string{
		"dro": "Predicted against observed", "logistic": "Predictions for each class", "iv": "truth", "contrastive": "A map of neighbours",
		"hedge": "Hedge against Black-Scholes", "queue": "Along the capacity", "risk-pg": "lanes, not motorway", "portfolio": "emerging",
		"invariant": "Weights, scaled to norm 1", "quadratic": "From the start", "rosenbrock": "From the start", "sde": "Smile at 30.42 days",
	}
	small := map[string]string{
		"contrastive": "--data images --model linear --base 4", "hedge": "--model linear --max-level 2", "iv": "--model linear",
		"sde": "--model linear --budget 2e5 --vol-error 0.5",
	}
	dir := t.TempDir()
	writeTinyImages(t, dir)
	for _, e := range catalog.Entries {
		succeed(t, dir, "train "+e.Name+" --budget 1e4 --out "+e.Name+" "+small[e.Name])
		page, charts := readReport(t, filepath.Join(dir, e.Name))
		if len(charts) < 2 || pictures[e.Name] == "" || !strings.Contains(charts[0], pictures[e.Name]) {
			t.Errorf("the charts of %s are %q, and the first should have %q", e.Name, charts, pictures[e.Name])
		}
		for _, part := range []string{"<td>objective</td>", `alt="The whole run`, "<h2>Work by level</h2>"} {
			if !strings.Contains(page, part) {
				t.Errorf("the report of %s lacks %s", e.Name, part)
			}
		}
		for _, unwanted := range []string{"*.png", "*.txt"} {
			if files, _ := filepath.Glob(filepath.Join(dir, e.Name, unwanted)); files != nil {
				t.Errorf("a run has left %v", files)
			}
		}
	}
}

// writeTinyImages writes a folder named images, with 40 of 4×4 pixels in IDX files.
func writeTinyImages(t *testing.T, dir string) {
	pixels, labels := []byte{0, 0, 8, 3, 0, 0, 0, 40, 0, 0, 0, 4, 0, 0, 0, 4}, []byte{0, 0, 8, 1, 0, 0, 0, 40}
	for i := range 40 {
		labels = append(labels, byte(i%2))
		for j := range 16 {
			pixels = append(pixels, byte(i*j*37))
		}
	}
	if err := os.Mkdir(filepath.Join(dir, "images"), 0o777); err != nil {
		t.Fatal(err)
	}
	write(t, dir, "images/train-images-idx3-ubyte", string(pixels))
	write(t, dir, "images/train-labels-idx1-ubyte", string(labels))
}

func TestNamesInAReportStayText(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "&lt.csv", strings.Replace(flats(1e-3), "area,age,price", "<script>面積,a&b\x01,</text>price", 1))
	for out, line := range map[string]string{
		"one": "dro --features 1", "portfolio": "portfolio", "iv": "iv --treatment 1 --instruments 2",
	} {
		succeed(t, dir, "train "+line+" --data &lt.csv --budget 2e4 --out "+out)
		page, charts := readReport(t, filepath.Join(dir, out))
		if text := strings.Join(charts, "\n"); !strings.Contains(text, "<script>面積") || !strings.Contains(text, "</text>price") {
			t.Errorf("the charts of %s say %q", line, charts)
		}
		if !strings.Contains(page, "&lt;script&gt;面積") || !strings.Contains(page, "&amp;lt.csv") {
			t.Errorf("the page of %s lacks the name of a column or of the file", line)
		}
	}
}

func TestResumeRenewsTheReportWithItsWarnings(t *testing.T) {
	dir := t.TempDir()
	succeed(t, dir, "train quadratic --tol 1e-9 --budget 1e4 --out run")
	write(t, dir, "run/"+report.File, "")
	succeed(t, dir, "resume run")
	if page, _ := readReport(t, filepath.Join(dir, "run")); !strings.Contains(page, `class="warning">the budget ran out`) || !strings.Contains(page, "The whole run") {
		t.Error("the report lacks the warning or the learning curve")
	}
	command(t, dir, "diagnose quadratic --out run").expect(t, statusFailed, "holds a run")
}

func TestDiagnoseWritesAReportWithItsNumbers(t *testing.T) {
	dir := t.TempDir()
	const line = "diagnose invariant --max-level 4 --draws 200"
	if succeed(t, dir, line+" --out levels") != succeed(t, dir, line) {
		t.Error("--out changes what is printed")
	}
	page, charts := readReport(t, filepath.Join(dir, "levels"))
	if len(charts) != 4 || !strings.Contains(charts[0], "b = ") || !strings.Contains(page, "<td>vanilla</td>") {
		t.Errorf("the report lacks a verdict, or its charts are %q", charts)
	}
	if table := read(t, dir, "levels/levels.csv"); !strings.Contains(table, "\n4,200,16,") || !strings.HasPrefix(read(t, dir, "levels/variance.png"), "\x89PNG") {
		t.Errorf("a plot is missing, or the table is\n%s", table)
	}
	command(t, dir, "train quadratic --out levels").expect(t, statusFailed, "holds a report")
}
