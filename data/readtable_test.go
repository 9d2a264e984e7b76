package data_test

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

func TestReadTable(t *testing.T) {
	const plain = "[a b] [1 2]→3 [4 5]→6"
	for _, c := range []struct {
		name, text   string
		options      data.Options
		want, notice string
	}{
		{name: "clean", text: "a,b,y\n1,2,3\n4,5,6\n", want: plain},
		{name: "Excel's hint", text: "sep=:\na:b:y\n1:2:3\n4:5:6\n", want: plain},
		{name: "numpy's header", text: "# a b y\n1 2 3\n4 5 6\n", want: plain},
		{name: "R's row names", text: "\"a\" \"b\" \"y\"\n\"1\" 1 2 3\n\"2\" 4 5 6\n", want: plain, notice: "index of the rows"},
		{name: "an index saved twice", text: ",Unnamed: 0,a,b,y\n0,0,1,2,3\n1,1,4,5,6\n", want: plain, notice: `("Unnamed: 0"), which is an index`},
		{name: "numbers for names", text: ",0,1\n0,1.5,2\n1,3,4\n", options: data.Options{Target: "0"}, want: "[1] [2]→1.5 [4]→3", notice: "took line 1 as the header"},
		{name: "spaces inside quoted names", text: "\"a \";\"b \";\"y \"\n1;2;3\n4;5;6\n", want: plain},
		{name: "R's quotes", text: `"a \"b\", \"c\"",y` + "\n1,2\n", want: `[a "b", "c"] [1]→2`},
		{name: "a line end inside a name", text: "\"a\nb\",y\n1,2\n", want: "[a b] [1]→2"},
		{name: "aligned names with spaces", text: "net price  y\n1          2\n3          4\n", want: "[net price] [1]→2 [3]→4"},
		{name: "repeated names", text: "a,a,,y\n1,2,3,4\n", want: "[a a.1 3] [1 2 3]→4", notice: `"a.1"`},
		{name: "keys above the header", text: "Year,2024,\nRows,2,\n,,\na,b,y\n1,2,3\n4,5,6\n", want: plain, notice: "above line 4 as titles"},
		{name: "units", text: "a,b,y\n(m),(kg),(s)\n1,2,3\n4,5,6\n", want: plain, notice: "holds units"},
		{name: "totals", text: "a,b,y\n1,2,3\n4,5,6\nTotal,7,9\nSource: lab\n", want: plain, notice: "from 4 on as totals or notes"},
		{name: "money and percentages", text: "a,b,y\n$1.50,5%,(2)\n€2,6%,−3\n", want: "[a b] [1.5 0.05]→-2 [2 0.06]→-3", notice: "by 100"},

		{name: "missing values", text: "a,b,y\n1,2,3\n,0,0\nNA,NaN,0\n0,0,?\n4,5,6\n", want: plain, notice: `dropped 3 of 5 rows for missing values in "a" (2), "b" (1), "y" (1)`},
		{name: "faults in unused columns", text: "a,b,c,y\n1,2,,3\n4,5,oops,6\n", options: features("A", "2"), want: plain},
		{name: "an empty column", text: "a,e,b,y\n1,,2,3\n4,NA,5,6\n", want: plain, notice: `("e"), which has no values`},
		{name: "dates", text: "d,a,b,y\n31.01.2024,1,2,3\n1 Feb 2024,4,5,6\n", want: plain, notice: "holds dates"},
		{name: "dates as numbers", text: "Date,a,b,y\n45321,1,2,3\n45322,4,5,6\n", want: plain, notice: "dates written as numbers"},
		{name: "free text", text: "n,a,y\nAl,1,2\nBo,1,2\nCy,1,2\nDi,1,2\n", want: "[a] [1]→2 [1]→2 [1]→2 [1]→2", notice: "free text"},
		{name: "constant text", text: "k,a,b,y\nx,1,2,3\n,4,5,6\n", want: plain, notice: `nothing but "x"`},
		{name: "indicators", text: "c,y\nred,1\nblue,2\nred,3\ngreen,4\n", want: "[c=green c=red] [0 1]→1 [0 0]→2 [0 1]→3 [1 0]→4", notice: `"blue" as the reference`},
		{name: "a category only in dropped rows", text: "c,y\nblue,\nred,1\ngreen,2\nred,3\n", want: "[c=red] [1]→1 [0]→2 [1]→3", notice: `"green" as the reference`},
		{name: "categories that look alike", text: "c,y\nno,1\nNo,2\nno,3\n", want: "[c=no] [1]→1 [0]→2 [1]→3", notice: `both "No" and "no"`},
		{name: "a text target", text: "a,y\n1,yes\n2,no\n", want: "[a] [1]→1 [2]→0"},

		{name: "Options.Target and Options.Features", text: "y,b,a\n3,2,1\n6,5,4\n", options: data.Options{Target: " Y", Features: []string{"a", "b"}}, want: plain},
		{name: "no target", text: "a,b\n1,2\n", options: data.Options{NoTarget: true}, want: "[a b] [1 2]"},
		{name: "Format.Categorical", text: "c,y\n10,1\n2,2\n2.0,3\nmore,4\n", options: format(data.Format{Categorical: []string{"c"}}), want: "[c=10 c=more] [1 0]→1 [0 0]→2 [0 0]→3 [0 1]→4", notice: "2 indicators"},
		{name: "Format.Missing", text: "a,b,y\n1,2,3\n-999,0,0\n4,5,6\n0,-,0\n", options: format(data.Format{Missing: []string{"-999", "-"}}), want: plain, notice: "dropped 2"},
		{name: "Format.Skip", text: "7,8,9\na,b,y\n1,2,3\n4,5,6\n", options: format(data.Format{Skip: 1}), want: plain},
		{name: "Format.Delimiter", text: "a~b~y\n1~2~3\n4~5~6\n", options: format(data.Format{Delimiter: "~"}), want: plain},
		{name: "Format.Decimal to comma", text: "a;y\n1.234;1,234\n", options: format(data.Format{Decimal: "comma"}), want: "[a] [1234]→1.234"},
		{name: "Format.Decimal to point", text: "a;y\n1.234;1,234\n", options: format(data.Format{Decimal: "."}), want: "[a] [1.234]→1234"},
		{name: "Format.Header to yes", text: "7,8\n1,2\n", options: format(data.Format{Header: "yes"}), want: "[7] [1]→2", notice: "took line 1"},
		{name: "Format.Header to no", text: "0,1,2\n.5,.5,.5\n", options: format(data.Format{Header: "no"}), want: "[1 2] [0 1]→2 [0.5 0.5]→0.5"},
		{name: "Format.Kind", text: "1 10:30\n2 10:30\n", options: format(data.Format{Kind: "table", Categorical: []string{"2"}}), want: "[1] [1]→0 [2]→0", notice: "no header"},
		{name: "Format.Encoding", text: "\xe8as,y\n1,2\n", options: format(data.Format{Encoding: "Windows-1250"}), want: "[čas] [1]→2"},
		{name: "a guessed encoding", text: "\xe8as,y\n1,2\n", want: "[èas] [1]→2", notice: "Format.Encoding"},
	} {
		t.Run(c.name, func(t *testing.T) {
			table, err := read(c.text, c.options)
			wantTable(t, table, err, c.want, c.notice)
		})
	}
}

func TestRefuseTable(t *testing.T) {
	const small = "a,b,y\n1,2,3\n4,5,6\n"
	names := "a,n\n" + lines(300, func(i int) string { return fmt.Sprint("1,name ", i) })
	for _, c := range []struct {
		name, text string
		options    data.Options
		want       []string
	}{
		{name: "fraction or thousands", text: "a;y\n1.234;2\n3.456;4\n", want: []string{"line 2, column 1", "Format.Decimal"}},
		{name: "two decimal marks", text: "a;y\n1,5;2\n2,5;3\n3.5;4\n", want: []string{"line 4, column 1", "another decimal mark"}},
		{name: "names or data", text: "0,1,2\n.5,.5,.5\n", want: []string{"line 1", "Format.Header"}},
		{name: "one column or two", text: "price\n1,5\n2,5\n", want: []string{"line 1", "Format.Header"}},
		{name: "too few names", text: "a,y\n1,234,2\n3,456,4\n", want: []string{"2 names above rows of 3", "Format.Delimiter"}},
		{name: "an unknown delimiter", text: "a~y\n1~2\n3~4\n", want: []string{"only one column", "Format.Delimiter"}},
		{name: "a slip", text: small + "7,8x,9\n", want: []string{`file: line 4, column 2 ("b"): "8x" is not a number`, "Format.Missing", "Format.Categorical"}},
		{name: "a slip far down", text: small + strings.Repeat("1,2,3\n", 50_000) + "1,l,3\n", want: []string{"line 50004, column 2"}},
		{name: "a slip in a first row", text: "1,2x,3\n4,5,6\n", want: []string{"line 1, column 2", "Format.Header"}},
		{name: "infinity", text: small + "1e999,8,9\n", want: []string{"line 4, column 1", "not a finite number"}},
		{name: "a short row", text: small + "7,8\n", want: []string{"line 4", "only 2"}},
		{name: "a long row", text: small + "7,8,9,10\n", want: []string{"line 4", "4 cells"}},
		{name: "an open quote", text: small + "\"7,8,9\n1,2,3\n", want: []string{"line 4", "quote"}},
		{name: "nothing", text: "", want: []string{"no rows"}},
		{name: "only a header", text: "a,b,y\n", want: []string{"no rows"}},
		{name: "no full row", text: "a,b,y\n1,,3\n,5,6\n", want: []string{"every row", "Options.Features"}},
		{name: "only dates", text: "d,y\n2024-01-01,1\n", want: []string{"no column can serve", "dates"}},
		{name: "free text as the target", text: names, want: []string{"free text", "Options.Target"}},
		{name: "free text as a feature", text: names, options: data.Options{Target: "a", Features: []string{"n"}}, want: []string{"free text", "Format.Categorical"}},
		{name: "an empty target", text: "a,y\n1,\n", want: []string{"no values", "Options.Target"}},
		{name: "a workbook", text: "PK\x03\x04…", want: []string{"Excel", "CSV"}},
		{name: "gzip cut short", text: gzipped(t, small)[:25], want: []string{"cut short"}},

		{name: "no such target", text: small, options: data.Options{Target: "z"}, want: []string{"Options.Target", `no column "z"`, `"a", "b", "y"`}},
		{name: "a name, but no header", text: "1,2\n", options: data.Options{Target: "z"}, want: []string{"Format.Header to yes"}},
		{name: "a name in two cases", text: "ab,AB,y\n1,2,3\n", options: features("Ab"), want: []string{"Options.Features", "could be column 1"}},
		{name: "the target as a feature", text: small, options: features("y"), want: []string{"both the target and a feature"}},
		{name: "a feature twice", text: small, options: features("a", "1"), want: []string{"twice"}},
		{name: "a target and none", text: small, options: data.Options{Target: "y", NoTarget: true}, want: []string{"only one"}},
		{name: "Format.Kind", options: format(data.Format{Kind: "xls"}), want: []string{`Format.Kind "xls"`}},
		{name: "Format.Delimiter", options: format(data.Format{Delimiter: "7"}), want: []string{`Format.Delimiter "7"`}},
		{name: "Format.Decimal", options: format(data.Format{Decimal: ";"}), want: []string{`Format.Decimal ";"`}},
		{name: "Format.Header", options: format(data.Format{Header: "maybe"}), want: []string{`Format.Header "maybe"`}},
		{name: "Format.Skip", options: format(data.Format{Skip: -1}), want: []string{"Format.Skip -1"}},
		{name: "Format.Encoding", options: format(data.Format{Encoding: "morse"}), want: []string{`Format.Encoding "morse"`}},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := read(c.text, c.options)
			testkit.WantError(t, err, c.want...)
		})
	}
}

func TestNumbersThatAreNotMeasurements(t *testing.T) {
	table := mustRead(t, "n,day,y\n"+lines(28, func(i int) string { return fmt.Sprintf("%d,%d,5", i+1, 20240201+i) }), data.Options{})
	notices := strings.Join(table.Notices(), "\n")
	if table.Width() != 1 || !strings.Contains(notices, `("n") counts the rows`) || !strings.Contains(notices, `("day"), which holds dates`) {
		t.Errorf("features %q, notices %q", table.Schema().Names(), notices)
	}
}

func TestSources(t *testing.T) {
	const path, want = "testdata/small.csv.bz2", "[x] [1.5]→2 [-3]→4"
	table, err := data.Read(path, data.Options{})
	wantTable(t, table, err, want, "")

	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	stdin := os.Stdin
	t.Cleanup(func() { os.Stdin, _ = stdin, file.Close() })
	os.Stdin = file
	table, err = data.Read("-", data.Options{})
	wantTable(t, table, err, want, "")

	table, err = data.ReadFrom(iotest.OneByteReader(strings.NewReader("x,y\r\n1.5,2\r\n-3,4")), "pipe", data.Options{})
	wantTable(t, table, err, want, "")
}

func TestFailingSources(t *testing.T) {
	if _, err := data.Read("testdata/absent.csv", data.Options{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v, want fs.ErrNotExist", err)
	}
	_, err := data.Read("testdata", data.Options{})
	testkit.WantError(t, err, "folder")

	broken := errors.New("the disk failed")
	for _, row := range []string{"1,2\n", "1 1:2\n"} {
		for _, n := range []int{0, 10, 1000, 100_000} {
			r := io.MultiReader(strings.NewReader(strings.Repeat(row, n)), iotest.ErrReader(broken))
			if _, err := data.ReadFrom(r, "file", data.Options{}); !errors.Is(err, broken) {
				t.Errorf("after %d rows like %q: got %v, want %v", n, row, err, broken)
			}
		}
	}
}
