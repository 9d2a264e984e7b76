package tabular

import (
	"encoding/csv"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/nestgrad/nestgrad/data/internal/textfile"
)

// What the standard library writes must be read back, but for blanks at the
// ends of a cell.
func FuzzSplit(f *testing.F) {
	f.Add("a, b", `say "no"`, "two\nlines", uint8(0))
	f.Add(`C:\dir\`, `"`, "", uint8(1))
	f.Add(`a\"b`, `","`, `x\",y`, uint8(0))
	f.Fuzz(func(t *testing.T, a, b, c string, choice uint8) {
		delimiter := Delimiter(",;\t|"[choice%4])
		record := []string{"first", a, b, c, "last"}
		var want []string
		for j := range record {
			record[j] = strings.NewReplacer("\r", "", "\x1A", "").Replace(strings.ToValidUTF8(record[j], "?"))
			want = append(want, string(trim([]byte(record[j]))))
		}
		var text strings.Builder
		w := csv.NewWriter(&text)
		w.Comma = rune(delimiter)
		if err := w.WriteAll([][]string{record}); err != nil {
			t.Fatal(err)
		}
		lines, err := textfile.Open(strings.NewReader(text.String()), unicode.UTF8)
		if err != nil {
			t.Skip("the bytes spell the mark of another format")
		}
		s := splitter{lines: lines, delimiter: delimiter}
		s.next()
		if !slices.EqualFunc(s.cells, want, func(cell []byte, want string) bool { return string(cell) == want }) {
			t.Errorf("%q: got %q, %v; want %q", text.String(), s.cells, s.err, want)
		}
	})
}
