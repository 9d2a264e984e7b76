package data_test

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

// TestMain seeds the property tests. The flag -rapid.seed gives another seed.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
	m.Run()
}

var (
	wholeCell    = rapid.Map(rapid.IntRange(-5_000_000, 5_000_000), strconv.Itoa)
	fractionCell = rapid.Map(rapid.IntRange(-500_000, 500_000), func(n int) string { return fmt.Sprintf("%.2f", float64(n)/100) })
	numberCell   = rapid.OneOf(wholeCell, fractionCell)
	wordCell     = rapid.SampledFrom([]string{"red", "dark blue", "grün", "a, b", "x;y"})
)

// drawRecords draws a header and rows. The first column holds fractions, which
// settle the decimal mark, and the last holds numbers.
func drawRecords(t *rapid.T) [][]string {
	columns := []*rapid.Generator[string]{fractionCell}
	columns = append(columns, rapid.SliceOfN(rapid.SampledFrom([]*rapid.Generator[string]{wholeCell, numberCell, wordCell}), 0, 4).Draw(t, "columns")...)
	columns = append(columns, numberCell)
	names := rapid.Permutation([]string{"age", "net price", "Höhe", "x1", "weight, kg", "y"}).Draw(t, "names")
	records := [][]string{names[:len(columns)]}
	for range rapid.IntRange(6, 20).Draw(t, "rows") {
		var record []string
		for _, column := range columns {
			record = append(record, column.Draw(t, "cell"))
		}
		records = append(records, record)
	}
	return records
}

// drawForm draws the traits of a form independently.
func drawForm(t *rapid.T) form {
	some := func() form { return forms[rapid.SampledFrom(slices.Sorted(maps.Keys(forms))).Draw(t, "form")] }
	either := func(trait string) bool { return rapid.Bool().Draw(t, trait) }
	f := some()
	f.encoding, f.lineEnd = some().encoding, some().lineEnd
	f.quoteAll, f.shout, f.emptyRows, f.noLastLineEnd = either("quoted"), either("capitals"), either("empty rows"), either("no last end")
	f.emptyColumns = rapid.IntRange(0, 2).Draw(t, "empty columns")
	f.noHeader = !f.index && either("no header")
	if either("titles") {
		f.titles, f.padTitles = forms["titles"].titles, either("padded")
	}
	if f.noHeader && f.titles != nil {
		// A title with a cell for each column cannot be told from a header.
		f.titles = []string{"Survey", ""}
	}
	return f
}

func TestMixedFormsGiveTheCleanTable(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		records, f := drawRecords(t), drawForm(t)
		clean, like := readClean(t, records)
		checkForm(t, f.write(t, records), !f.noHeader, clean, like)
	})
}

func TestAMistypedCellIsAlwaysAnError(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		records := drawRecords(t)
		i := rapid.IntRange(1, len(records)-1).Draw(t, "row")
		j := rapid.SampledFrom([]int{0, len(records[0]) - 1}).Draw(t, "column")
		records[i][j] = rapid.SampledFrom([]string{"1O.5", "abc", "1..5", "12 kg", "#DIV/0!", "inf", "-", "1.5.3"}).Draw(t, "slip")
		f := forms[rapid.SampledFrom([]string{"tabs", "semicolons", "CRLF", "all quoted", "aligned"}).Draw(t, "form")]
		_, err := read(f.write(t, records), data.Options{})
		testkit.WantError(t, err, fmt.Sprintf("line %d, column %d ", i+1, j+1), records[i][j])
	})
}

func TestColumnsArePredictedOnInAnyOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		records := drawRecords(t)
		clean, want := readClean(t, records)
		var order []int
		for j := range len(records[0]) - rapid.IntRange(0, 1).Draw(t, "without target") {
			order = append(order, j)
		}
		order = rapid.Permutation(order).Draw(t, "order")
		shuffled := make([][]string, len(records))
		for i, record := range records {
			for _, j := range order {
				shuffled[i] = append(shuffled[i], record[j])
			}
		}
		got, err := readLike(form{shout: true}.write(t, shuffled), clean.Schema())
		wantTable(t, got, err, show(want), "")
	})
}

func TestEveryNumberSurvivesBothFormats(t *testing.T) {
	value := rapid.OneOf(rapid.Just(0.0), rapid.Float64())
	rapid.Check(t, func(t *rapid.T) {
		width := rapid.IntRange(1, 6).Draw(t, "width")
		rows := rapid.SliceOfN(rapid.SliceOfN(value, width, width), 1, 10).Draw(t, "rows")
		target := rapid.SliceOfN(value, len(rows), len(rows)).Draw(t, "target")
		first := rapid.IntRange(0, 1).Draw(t, "first index")
		verb := rapid.SampledFrom([]string{"%v", "%.18e", "%.17G"}).Draw(t, "verb")
		var dense, sparse strings.Builder
		for i, row := range rows {
			fmt.Fprintf(&sparse, verb, target[i])
			for j, x := range row {
				fmt.Fprintf(&dense, verb+",", x)
				if x != 0 || i == 0 {
					fmt.Fprintf(&sparse, " %d:"+verb, j+first, x)
				}
			}
			fmt.Fprintf(&dense, verb+"\n", target[i])
			sparse.WriteString("\n")
		}
		want, err := data.FromRows(rows, target)
		if err != nil {
			t.Fatal(err)
		}
		for text, o := range map[string]data.Options{dense.String(): format(data.Format{Header: "no"}), sparse.String(): {}} {
			if got := mustRead(t, text, o); got.Fingerprint() != want.Fingerprint() {
				t.Fatalf("reading %q\ngot  %s\nwant %s", text, show(got), show(want))
			}
		}
	})
}
