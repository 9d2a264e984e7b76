package data_test

import (
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

// Files to train on.
const (
	namedFile     = "a,colour,y,b\n1,red,0,2\n3,blue,0,4\n5,red,0,6\n"
	unnamedFile   = "1,2,0,3\n4,5,0,6\n"
	wordsFile     = "red,1\nblue,2\nred,3\n"
	sparseFile    = "1 1:5 3:6\n"
	zeroBasedFile = "1 0:5 2:6\n"
)

func schemaOf(t *testing.T, file string) data.Schema {
	t.Helper()
	var o data.Options
	if file == namedFile || file == unnamedFile {
		o = data.Options{Target: "3", Format: data.Format{Missing: []string{"-999"}}}
	}
	return mustRead(t, file, o).Schema()
}

func TestReadLike(t *testing.T) {
	const named = "[a colour=red b] "
	for _, c := range []struct{ name, training, text, want, notice string }{
		{"another order and case", namedFile, "note,B ,COLOUR,a\nhi,8,Red,7\n", named + "[7 1 8]", ""},
		{"an unknown target", namedFile, "a,colour,y,b\n7,blue,tbd,8\n9,blue,,8\n", named + "[7 0 8] [9 0 8]", ""},
		{"missing values", namedFile, "a,colour,b\n,red,8\n7,?,8\n7,red,-999\n", named + "[NaN 1 8] [7 NaN 8] [7 1 NaN]", "3 of 3 rows have missing values"},
		{"a new category", namedFile, "a,colour,b\n7,teal,8\n", named + "[7 NaN 8]", `"teal"`},
		{"an empty row", namedFile, "a,colour,b\n7,red,8\n\n7,red,8\n", named + "[7 1 8] [7 1 8]", "1 empty row"},
		{"no header, all columns", namedFile, "7,red,0,8\n", named + "[7 1 8]", `"b" is column 4`},
		{"no header, no target", namedFile, "7,red,8\n", named + "[7 1 8]", `"b" is column 3`},
		{"no names, all columns", unnamedFile, "7,8,0,9\n", "[1 2 4] [7 8 9]", "no header"},
		{"no names, no target", unnamedFile, "7,8,9\n", "[1 2 4] [7 8 9]", "no header"},
		{"names only now", unnamedFile, ",p,q,r\n0,7,8,9\n", "[1 2 4] [7 8 9]", "by position"},
		{"a category is no header", wordsFile, "red\nblue\n", "[1=red] [1] [0]", "no header"},
		{"narrower", sparseFile, "0 1:7\n0\n2:8\n", "[1 2 3] [7 0 0] [0 0 0] [0 8 0]", ""},
		{"wider", sparseFile, "0 3:7 9:1\n", "[1 2 3] [0 0 7]", "ignored the indices above 3"},
		{"a gap in LIBSVM", sparseFile, "? 2:?\n", "[1 2 3] [0 NaN 0]", `"2" (1)`},
		{"only labels", sparseFile, "1\n", "[1 2 3] [0 0 0]", "all features are 0"},
		{"still from 0", zeroBasedFile, "0 1:7\n", "[1 2 3] [0 7 0]", "start at 0"},
		{"a table for LIBSVM", sparseFile, "7,8,9\n", "[1 2 3] [7 8 9]", "no header"},
		{"one column for LIBSVM", "1 1:5\n", "7\n8\n", "[1] [7] [8]", "no header"},
	} {
		t.Run(c.name, func(t *testing.T) {
			table, err := readLike(c.text, schemaOf(t, c.training))
			wantTable(t, table, err, c.want, c.notice)
		})
	}
}

func TestAHeaderOfNumbersNamesUnnamedColumns(t *testing.T) {
	table, err := data.ReadLikeFrom(strings.NewReader("4,2,1\n9,8,7\n"), "file", schemaOf(t, unnamedFile), data.Format{Header: "yes"})
	wantTable(t, table, err, "[1 2 4] [7 8 9]", "took line 1")
}

func TestRefuseLike(t *testing.T) {
	for _, c := range []struct{ name, training, text, want string }{
		{"a column is missing", namedFile, "a,colour\n7,red\n", `the column "b" is missing`},
		{"two are missing", namedFile, "a,y\n7,0\n", `the columns "colour", "b" are missing`},
		{"one case for two columns", "x,X,y\n1,2,3\n", "x,z\n1,2\n", `the column "X" is missing`},
		{"two cases for one column", "ab,y\n1,2\n", "Ab,AB\n1,2\n", "rename one"},
		{"a slip", namedFile, "a,colour,b\n7,red,8\nx,red,8\n", `line 3, column 1 ("a")`},
		{"no header, too narrow", namedFile, "7,8\n", `names the model's columns: "a", "colour", "b"`},
		{"no index or no target", ",a,b,y\n0,1,2,3\n", "1,2,3\n", "no header"},
		{"no names, too narrow", unnamedFile, "7,8\n", "the training file's 4"},
		{"LIBSVM for a table", namedFile, sparseFile, "the model takes a table"},
		{"a table with a label", sparseFile, "1,7,8,9\n", "without a label"},
		{"now from 0", sparseFile, zeroBasedFile, "line 1: there is an index 0"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := readLike(c.text, schemaOf(t, c.training))
			testkit.WantError(t, err, c.want)
		})
	}
}
