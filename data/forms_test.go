package data_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/nestgrad/nestgrad/data"
)

// A form is a way to write a table. The zero value is clean CSV.
type form struct {
	delimiter, lineEnd, thousands string // a delimiter of " " aligns the columns
	decimalComma, quoteAll        bool
	noHeader, shout, index        bool
	titles                        []string
	padTitles, emptyRows          bool
	emptyColumns                  int
	noLastLineEnd                 bool
	encoding                      encoding.Encoding
	gzip                          bool
}

var forms = map[string]form{
	"tabs":                 {delimiter: "\t"},
	"semicolons":           {delimiter: ";"},
	"bars":                 {delimiter: "|"},
	"aligned":              {delimiter: " "},
	"aligned, no header":   {delimiter: " ", noHeader: true},
	"comma and space":      {delimiter: ", "},
	"byte-order mark":      {encoding: unicode.UTF8BOM},
	"UTF-16LE":             {encoding: unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), delimiter: "\t", lineEnd: "\r\n"},
	"UTF-16BE":             {encoding: unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
	"UTF-16, no mark":      {encoding: unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	"Windows-1252":         {encoding: charmap.Windows1252},
	"CRLF":                 {lineEnd: "\r\n"},
	"CR":                   {lineEnd: "\r"},
	"no last line end":     {noLastLineEnd: true},
	"decimal commas":       {delimiter: ";", decimalComma: true},
	"quoted commas":        {decimalComma: true},
	"tabs, decimal commas": {delimiter: "\t", decimalComma: true},
	"thousands by commas":  {thousands: ","},
	"thousands by points":  {delimiter: ";", decimalComma: true, thousands: "."},
	"thousands by spaces":  {delimiter: ";", decimalComma: true, thousands: "\u00a0"},
	"thousands by ticks":   {delimiter: ";", thousands: "'"},
	"all quoted":           {quoteAll: true},
	"no header":            {noHeader: true},
	"names in capitals":    {shout: true},
	"index column":         {index: true},
	"titles":               {titles: []string{"Survey of 2024", "Made by the lab, second floor", ""}},
	"padded titles":        {titles: []string{"Survey of 2024", ""}, padTitles: true},
	"empty rows":           {emptyRows: true},
	"empty columns":        {emptyColumns: 2},
	"gzip":                 {gzip: true},
	"German Excel": {delimiter: ";", decimalComma: true, thousands: ".", lineEnd: "\r\n", encoding: charmap.Windows1252,
		titles: []string{"Übersicht", ""}, padTitles: true, emptyRows: true, emptyColumns: 1, gzip: true},
}

var decimalNumber = regexp.MustCompile(`^(-?)(\d+)(\.\d+)?$`)

func (f form) number(cell string) string {
	parts := decimalNumber.FindStringSubmatch(cell)
	if parts == nil {
		return cell
	}
	sign, whole, fraction := parts[1], parts[2], parts[3]
	for i := len(whole) - 3; i > 0; i -= 3 {
		whole = whole[:i] + f.thousands + whole[i:]
	}
	if f.decimalComma {
		fraction = strings.Replace(fraction, ".", ",", 1)
	}
	return sign + whole + fraction
}

// row writes a record, whose index is 0 for the header.
func (f form) row(record []string, i int) string {
	var cells []string
	if f.index && i == 0 {
		cells = append(cells, "")
	} else if f.index {
		cells = append(cells, fmt.Sprint(i-1))
	}
	for _, cell := range record {
		switch {
		case i == 0 && f.shout:
			cell = " " + strings.ToUpper(cell) + "  "
		case cell == "" && f.delimiter == " ":
			cell = "NA"
		case i > 0 && (f.decimalComma || f.thousands != ""):
			cell = f.number(cell)
		}
		if f.quoteAll || strings.ContainsAny(cell, f.delimiter[:1]+"\"\n") {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		if f.delimiter == " " {
			cell = strings.Repeat(" ", max(0, 9-utf8.RuneCountInString(cell))) + cell
		}
		cells = append(cells, cell)
	}
	return strings.Join(cells, f.delimiter) + strings.Repeat(f.delimiter, f.emptyColumns)
}

// write returns the file for records, of which the first is the header.
func (f form) write(t tester, records [][]string) string {
	if f.delimiter == "" {
		f.delimiter = ","
	}
	if f.lineEnd == "" {
		f.lineEnd = "\n"
	}
	blank := strings.Repeat(f.delimiter, len(records[0])-1+f.emptyColumns)
	rows := slices.Clone(f.titles)
	for i := range rows {
		if f.padTitles {
			rows[i] += blank
		}
	}
	for i, record := range records {
		if i > 0 || !f.noHeader {
			rows = append(rows, f.row(record, i))
		}
		if f.emptyRows && i%4 == 1 {
			rows = append(rows, "", blank)
		}
	}
	if !f.noLastLineEnd {
		rows = append(rows, "")
	}
	text := strings.Join(rows, f.lineEnd)
	if f.encoding != nil {
		var err error
		if text, err = f.encoding.NewEncoder().String(text); err != nil {
			t.Fatalf("encoding: %v", err)
		}
	}
	if f.gzip {
		return gzipped(t, text)
	}
	return text
}

func gzipped(t tester, text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	if _, err := w.Write([]byte(text)); err != nil || w.Close() != nil {
		t.Fatalf("compressing: %v", err)
	}
	return b.String()
}

// checkForm checks that text gives the clean table, both to train on and, with
// the clean table's schema, to predict on.
func checkForm(t tester, text string, named bool, clean, cleanLike *data.Table) {
	t.Helper()
	table := mustRead(t, text, data.Options{})
	if table.Fingerprint() != clean.Fingerprint() {
		t.Fatalf("reading %.400q\ngot  %.400s\nwant %.400s\n%q", text, show(table), show(clean), table.Notices())
	}
	if got, want := table.Schema().Names(), clean.Schema().Names(); named && !slices.EqualFunc(got, want, strings.EqualFold) {
		t.Errorf("the names are %q, want %q", got, want)
	}
	like, err := readLike(text, clean.Schema())
	if err != nil {
		t.Fatalf("reading %.400q to predict on: %v", text, err)
	}
	if like.Fingerprint() != cleanLike.Fingerprint() {
		t.Errorf("reading %.400q to predict on\ngot  %.400s\nwant %.400s", text, show(like), show(cleanLike))
	}
}

func readClean(t tester, records [][]string) (clean, like *data.Table) {
	text := form{}.write(t, records)
	clean = mustRead(t, text, data.Options{})
	like, err := readLike(text, clean.Schema())
	if err != nil || like.Len() != len(records)-1 {
		t.Fatalf("want %d rows to predict on from %.400q; error: %v", len(records)-1, text, err)
	}
	return clean, like
}

func checkEveryForm(t *testing.T, records [][]string) {
	clean, like := readClean(t, records)
	for name, f := range forms {
		t.Run(name, func(t *testing.T) { checkForm(t, f.write(t, records), !f.noHeader, clean, like) })
	}
}

func TestEveryForm(t *testing.T) {
	records := [][]string{{"joined", "home town", "remark", "income", "rate", "constant", "score"}}
	towns := []string{"Zürich", "São Paulo", "Washington, D.C."}
	for i := range 24 {
		records = append(records, []string{
			fmt.Sprintf("2024-03-%02d", i+1), towns[i%3], fmt.Sprintf("said \"no\"; call %d", i),
			fmt.Sprint(900 + i*i*i*137), fmt.Sprint(float64(i-9) / 8), "1", fmt.Sprint(float64(i*991) / 4),
		})
	}
	records[5][4], records[9][1] = "", "NA"
	clean, _ := readClean(t, records)
	want := "[home town=Washington, D.C. home town=Zürich income rate constant] [0 1 900 -1.125 1]→0 [0 0 1037 -1 1]→247.75 "
	if got := show(clean); clean.Len() != 22 || !strings.HasPrefix(got, want) {
		t.Fatalf("the clean table is %s", got)
	}
	checkEveryForm(t, records)
}
