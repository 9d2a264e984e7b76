package textfile

import (
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func collect(l *Lines) []string {
	var lines []string
	for l.Next() {
		lines = append(lines, string(l.Line()))
	}
	return lines
}

// A small buffer puts its ends in the middle of line ends.
func FuzzLineEnds(f *testing.F) {
	for size := range uint8(8) {
		f.Add("a\nbb\r\nc\rd\r\r\n\r\r\re\n\nf", size)
	}
	lineEnd := regexp.MustCompile(`\r\r\n|\r\n|\r|\n`)
	f.Fuzz(func(t *testing.T, text string, size uint8) {
		text = strings.ReplaceAll(strings.ToValidUTF8(text, "?"), "\x1A", "?")
		want := lineEnd.Split(text, -1)
		if want[len(want)-1] == "" {
			want = want[:len(want)-1]
		}
		l := &Lines{r: strings.NewReader(text), buf: make([]byte, 0, int(size)+1)}
		if got := collect(l); !slices.Equal(got, want) || l.Err() != nil {
			t.Errorf("%q: got %q, %v; want %q", text, got, l.Err(), want)
		}
	})
}

// Whatever the bytes, the lines are UTF-8, and a preview shows the first ones.
func FuzzOpen(f *testing.F) {
	for _, text := range []string{"a\xE9\n", "\xFF\xFEa\x00\n\x00", "\xFF\xFE\x00\x00a\x00\x00\x00", "\x1F\x8B\x08\x00", "BZh91AY&SY\x00"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		l, err := Open(strings.NewReader(text), nil)
		if err != nil {
			return
		}
		preview, all := collect(l.Preview()), collect(l)
		if len(preview) > len(all) || !slices.Equal(preview, all[:len(preview)]) {
			t.Errorf("the preview is %q, but the lines are %q", preview, all)
		}
		if joined := strings.Join(all, " "); !utf8.ValidString(joined) || strings.ContainsAny(joined, "\r\n") {
			t.Errorf("the lines are %q", all)
		}
	})
}
