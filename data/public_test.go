package data_test

import (
	"encoding/csv"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
)

func readPublic(t *testing.T, name string, o data.Options) *data.Table {
	t.Helper()
	table, err := data.Read(publicdata.Path(t, name), o)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

var publicFiles = map[string]struct {
	options     data.Options
	rows, width int
	sparse      bool
	classes     [2]string
	notice      string
	refusal     []string
}{
	"housing_scale":               {rows: 506, width: 13, sparse: true},
	"mg_scale":                    {rows: 1385, width: 6, sparse: true},
	"mpg_scale":                   {rows: 392, width: 7, sparse: true},
	"mushrooms":                   {rows: 8124, width: 112, sparse: true, classes: [2]string{"1", "2"}},
	"heart_scale":                 {rows: 270, width: 13, sparse: true, classes: [2]string{"-1", "1"}},
	"a9a":                         {rows: 32561, width: 123, sparse: true, classes: [2]string{"-1", "1"}},
	"a1a":                         {rows: 1605, width: 119, sparse: true, classes: [2]string{"-1", "1"}},
	"w1a":                         {rows: 2477, width: 300, sparse: true, classes: [2]string{"-1", "1"}},
	"breast-cancer":               {rows: 683, width: 10, sparse: true, classes: [2]string{"2", "4"}},
	"svmlight_classification.txt": {rows: 6, width: 21, sparse: true},
	"svmlight_invalid.txt":        {refusal: []string{"line 1", `"python"`}},
	"svmlight_invalid_order.txt":  {refusal: []string{"line 1", "increasing order"}},
	"svmlight_multilabel.txt":     {refusal: []string{"line 2", "several labels"}},
	"multi_layer.safetensors":     {refusal: []string{"binary data"}},
	"hour.csv":                    {rows: 17379, width: 15, notice: `("dteday"), which holds dates`},
	"gt_2011.csv":                 {rows: 7411, width: 10},
	"winequality-red.csv":         {rows: 1599, width: 11},
	"auto-mpg.data":               {options: data.Options{Target: "1"}, rows: 392, width: 7, notice: "dropped 6 of 398 rows"},
	"card.csv":                    {options: data.Options{Target: "lwage", Features: []string{"educ", "nearc4"}}, rows: 3010, width: 2},
	"mroz.csv":                    {options: data.Options{Target: "lwage"}, rows: 428, width: 21, notice: `"lwage" (325)`},
}

func TestPublicFiles(t *testing.T) {
	for name, want := range publicFiles {
		t.Run(name, func(t *testing.T) {
			table, err := data.Read(publicdata.Path(t, name), want.options)
			if want.refusal != nil {
				testkit.WantError(t, err, append(want.refusal, name)...)
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			if table.Len() != want.rows || table.Width() != want.width || table.Sparse() != want.sparse {
				t.Errorf("got %d × %d, sparse %v; want %d × %d, sparse %v", table.Len(), table.Width(), table.Sparse(), want.rows, want.width, want.sparse)
			}
			if classes, _, _ := table.Classes(); classes != want.classes {
				t.Errorf("classes are %q, want %q", classes, want.classes)
			}
			if got := strings.Join(table.Notices(), "\n"); !strings.Contains(got, want.notice) || want.notice == "" && got != "" {
				t.Errorf("notices are %q, want %q", got, want.notice)
			}
		})
	}
}

func TestNarrowerPublicFileIsReadLikeTheWider(t *testing.T) {
	narrow := readPublic(t, "a1a", data.Options{})
	like, err := data.ReadLike(publicdata.Path(t, "a1a"), readPublic(t, "a9a", data.Options{}).Schema(), data.Format{})
	if err != nil {
		t.Fatal(err)
	}
	want := rowsOf(narrow)
	for i := range want {
		want[i] = append(want[i], 0, 0, 0, 0)
	}
	if !slices.EqualFunc(rowsOf(like), want, slices.Equal) {
		t.Error("the rows are not those of a1a, padded with zeros")
	}
}

// The standard library serves as a second opinion on the numbers.
func TestPublicTablesInEveryForm(t *testing.T) {
	for name, comma := range map[string]rune{"gt_2011.csv": ',', "winequality-red.csv": ';', "hour.csv": ',', "card.csv": ',', "mroz.csv": ','} {
		t.Run(name, func(t *testing.T) {
			text, err := os.ReadFile(publicdata.Path(t, name))
			if err != nil {
				t.Fatal(err)
			}
			reader := csv.NewReader(strings.NewReader(string(text)))
			reader.Comma = comma
			records, err := reader.ReadAll()
			if err != nil {
				t.Fatal(err)
			}
			like, err := readLike(string(text), mustRead(t, string(text), data.Options{NoTarget: true}).Schema())
			if err != nil || like.Len() != len(records)-1 {
				t.Fatalf("want %d rows; error: %v", len(records)-1, err)
			}
			columns := like.Schema().Columns
			for i, row := range rowsOf(like) {
				for k, c := range columns {
					if want, err := strconv.ParseFloat(records[i+1][c.Position-1], 64); err == nil && row[k] != want {
						t.Fatalf("row %d, column %s: got %v, want %v", i, c.Name, row[k], want)
					}
				}
			}
			for i := range records {
				records[i] = records[i][1:] // an index is known as such only by its name
			}
			checkEveryForm(t, records[:400])
		})
	}
}
