// Package report turns tables and charts into one self-contained HTML page, and
// into the CSV and PNG files beside it.
package report

import (
	"bytes"
	_ "embed" // for the layout
	"encoding/base64"
	"encoding/csv"
	"errors"
	"fmt"
	"html/template"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/atomicfile"
)

// File is the name of a page in its folder.
const File = "report.html"

// A Page is a report.
type Page struct {
	Title, Intro string
	// Warnings come first on the page.
	Warnings []string
	Claims   []Claim
	Sections []*Section
}

// A Claim sets what a paper says beside what was measured.
type Claim struct {
	Paper, Measured string
	Agrees          bool
}

// Verdict says in a word whether the two agree.
func (c Claim) Verdict() string {
	if c.Agrees {
		return "agrees"
	}
	return "differs"
}

// A Section is one topic of a page.
type Section struct {
	Title, Text string
	Charts      []Chart
	Tables      []Table
}

// A Table holds text. Its Name is that of its CSV file.
type Table struct {
	Name, Title string
	Header      []string // may be empty
	Rows        [][]string
}

// Add appends a row.
func (t *Table) Add(cells ...string) { t.Rows = append(t.Rows, cells) }

// Section appends a section, to be filled in.
func (p *Page) Section(title, text string) *Section {
	p.Sections = append(p.Sections, &Section{Title: title, Text: text})
	return p.Sections[len(p.Sections)-1]
}

// Claim appends a claim, with what was measured as a format and its arguments.
func (p *Page) Claim(paper string, agrees bool, measured string, args ...any) {
	p.Claims = append(p.Claims, Claim{paper, fmt.Sprintf(measured, args...), agrees})
}

// Grouped writes a count with commas between its thousands.
func Grouped(n int64) string {
	if n < 1000 {
		return strconv.FormatInt(n, 10)
	}
	return fmt.Sprintf("%s,%03d", Grouped(n/1000), n%1000)
}

// Counted writes a count with its noun, as in "1 step" or "1,200 steps".
func Counted(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return Grouped(n) + " " + noun + "s"
}

// Number writes a figure with three significant digits, and a count below a
// hundred thousand in full.
func Number(v float64) string {
	if size := math.Abs(v); size >= 100 && size < 1e5 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(strconv.FormatFloat(v, 'g', 3, 64))
}

// Save writes the page into a folder, with a CSV file for each table and chart,
// and a PNG file for each chart.
func (p *Page) Save(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("cannot make the folder for the report: %w", err)
	}
	var failures []error
	save := func(name string, write func(io.Writer) error) {
		failures = append(failures, atomicfile.Write(filepath.Join(dir, name), write))
	}
	for _, s := range p.Sections {
		for _, t := range s.Tables {
			save(t.Name+".csv", t.writeCSV)
		}
		for _, c := range s.Charts {
			save(c.Name+".csv", c.table().writeCSV)
			save(c.Name+".png", c.writePNG)
		}
	}
	save(File, p.WriteHTML)
	return errors.Join(failures...)
}

func (t Table) lines() [][]string {
	if len(t.Header) == 0 {
		return t.Rows
	}
	return append([][]string{t.Header}, t.Rows...)
}

func (t Table) writeCSV(w io.Writer) error {
	var records [][]string
	for _, row := range t.lines() {
		record := make([]string, len(row))
		for i, cell := range row {
			record[i] = data.SafeCell(cell)
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}

// WriteText writes the tables and the claims for a terminal.
func (p *Page) WriteText(w io.Writer) error {
	var text strings.Builder
	for _, s := range p.Sections {
		for _, t := range s.Tables {
			fmt.Fprintf(&text, "%s\n", t.Title)
			table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
			for _, row := range t.lines() {
				fmt.Fprintf(table, "  %s\n", strings.Join(row, "\t"))
			}
			_ = table.Flush() // a Builder cannot fail
			text.WriteString("\n")
		}
	}
	for _, c := range p.Claims {
		fmt.Fprintf(&text, "claim:    %s\n%-9s %s\n\n", c.Paper, c.Verdict()+":", c.Measured)
	}
	_, err := io.WriteString(w, text.String())
	return err
}

//go:embed page.html
var layoutText string

// WriteHTML writes the page with its charts inside, so that it needs no other file. A
// chart that cannot be drawn leaves a warning in its place.
func (p *Page) WriteHTML(w io.Writer) error {
	layout, err := template.New("page").Funcs(template.FuncMap{"picture": picture}).Parse(layoutText)
	if err != nil {
		return err
	}
	return layout.Execute(w, p)
}

// A drawing is a chart as an image's address, or else why it is missing.
type drawing struct {
	Source  template.URL
	Failure error
}

func picture(c Chart) drawing {
	var image bytes.Buffer
	err := c.writeSVG(&image)
	return drawing{template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(image.Bytes())), err}
}
