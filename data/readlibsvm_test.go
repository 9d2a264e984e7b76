package data_test

import (
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

func TestReadLIBSVM(t *testing.T) {
	const plain = "[1 2 3] [5 0 6]→1 [0 7 0]→-1"
	for _, c := range []struct {
		name, text   string
		options      data.Options
		want, notice string
	}{
		{name: "clean", text: "+1 1:5 3:6\n-1 2:7\n", want: plain},
		{name: "comments and blanks", text: "# a, b\n\n1\t1:5  3:6 # c\r\n-1 2:7 3:0 ", want: plain},
		{name: "query ids", text: "1 qid:4 1:5 3:6\n-1 qid:4 2:7\n", want: plain},
		{name: "indices from 0", text: "1 0:5 2:6\n-1 1:7\n", want: plain, notice: "line 1 has the index 0"},
		{name: "labels alone", text: "2\n4\n2 1:5\n", want: "[1] [0]→2 [0]→4 [5]→2"},
		{name: "text labels", text: "spam 1:5\nham 1:6\n", want: "[1] [5]→1 [6]→0"},
		{name: "missing values", text: "1 1:5 3:6\n? 1:1\n1 2:nan\n-1 2:7\n", want: plain, notice: `dropped 2 of 4 rows for missing values in "label" (1), "2" (1)`},
		{name: "Options.Features", text: "1 1:5 2:NaN 3:6\n-1 2:7\n", options: features("3", "1"), want: "[3 1] [6 5]→1 [0 0]→-1"},
		{name: "no target", text: "1:5 2:6\n2:7\n", options: data.Options{NoTarget: true}, want: "[1 2] [5 6] [0 7]"},
	} {
		t.Run(c.name, func(t *testing.T) {
			table, err := read(c.text, c.options)
			wantTable(t, table, err, c.want, c.notice)
			for i := range table.Len() {
				if index, value := table.NonZeros(i); !table.Sparse() || !slices.IsSorted(index) || slices.Contains(value, 0) {
					t.Errorf("row %d is stored as %v, %v; sparse: %v", i, index, value, table.Sparse())
				}
			}
		})
	}
}

func TestRefuseLIBSVM(t *testing.T) {
	const start = "1 1:5 3:6\n-1 2:7\n"
	for _, c := range []struct {
		name, text string
		options    data.Options
		want       []string
	}{
		{name: "falling indices", text: start + "1 3:1 2:1\n", want: []string{"line 3", "increasing"}},
		{name: "a repeated index", text: start + "1 2:1 2:1\n", want: []string{"line 3", "each once"}},
		{name: "a negative index", text: start + "1 -2:1\n", want: []string{"line 3", `"-2:1"`}},
		{name: "a pair cut short", text: start + "1 2:", want: []string{"line 3", `"2:"`}},
		{name: "a slip", text: start + "1 2:1x\n", want: []string{"line 3", "index 2", "not a number"}},
		{name: "infinity", text: start + "1 2:inf\n", want: []string{"line 3", "finite"}},
		{name: "a slip in a label", text: start + "l 2:1\n", want: []string{"line 3", `"l"`}},
		{name: "no label", text: start + "2:1\n", want: []string{"line 3", "no label"}},
		{name: "several labels", text: start + "1,2 2:1\n", want: []string{"line 3", "several labels"}},
		{name: "no pairs", text: "1\n2\n", options: format(data.Format{Kind: "libsvm"}), want: []string{"Format.Kind to table"}},
		{name: "Options.Target", text: start, options: data.Options{Target: "2"}, want: []string{"its label"}},
		{name: "Options.Features", text: start, options: features("4"), want: []string{"Options.Features", "1 to 3"}},
		{name: "Format.Categorical", text: start, options: format(data.Format{Categorical: []string{"1"}}), want: []string{"Format.Categorical"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := read(c.text, c.options)
			testkit.WantError(t, err, c.want...)
		})
	}
}
