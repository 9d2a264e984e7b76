package data_test

import (
	"fmt"
	"strings"

	"github.com/nestgrad/nestgrad/data"
)

// A tester is a *testing.T or a *rapid.T.
type tester interface {
	Helper()
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
}

func read(text string, o data.Options) (*data.Table, error) {
	return data.ReadFrom(strings.NewReader(text), "file", o)
}

func readLike(text string, s data.Schema) (*data.Table, error) {
	return data.ReadLikeFrom(strings.NewReader(text), "file", s, data.Format{})
}

func mustRead(t tester, text string, o data.Options) *data.Table {
	t.Helper()
	table, err := read(text, o)
	if err != nil {
		t.Fatalf("reading %.300q: %v", text, err)
	}
	return table
}

func rowsOf(table *data.Table) [][]float64 {
	rows := make([][]float64, table.Len())
	for i := range rows {
		rows[i] = make([]float64, table.Width())
		table.Row(rows[i], i)
	}
	return rows
}

// show writes a table as "[a b] [1 2]→3 [4 5]→6": its names, rows and targets.
func show(table *data.Table) string {
	parts := []string{fmt.Sprint(table.Schema().Names())}
	for i, row := range rowsOf(table) {
		part := fmt.Sprint(row)
		if table.HasTarget() {
			part += fmt.Sprint("→", table.Target(i))
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, " ")
}

// wantTable checks a table against what show should give, and that its notices
// hold the given text, or that there are none if that is empty.
func wantTable(t tester, table *data.Table, err error, want, notice string) {
	t.Helper()
	if err != nil {
		t.Fatalf("unexpected error: %v", err)
	}
	if got := show(table); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if got := strings.Join(table.Notices(), "\n"); !strings.Contains(got, notice) || notice == "" && got != "" {
		t.Errorf("notices are %q, want %q", got, notice)
	}
}

func format(f data.Format) data.Options { return data.Options{Format: f} }

func features(columns ...string) data.Options { return data.Options{Features: columns} }

// lines returns n lines, made from their indices.
func lines(n int, line func(i int) string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(line(i) + "\n")
	}
	return b.String()
}
