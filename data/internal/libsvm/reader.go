// Package libsvm reads the sparse format of LIBSVM and SVMlight, in which a
// line is a label, perhaps a query id, and index:value pairs by rising index:
//
//	+1 qid:7 2:0.5 11:-3 # a comment
package libsvm

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/data/internal/numeral"
	"github.com/nestgrad/nestgrad/data/internal/textfile"
)

// MaxIndex is the limit on a feature's index.
const MaxIndex = 60_000_000

// A Row is one line. Its slices are valid until the next is read.
type Row struct {
	Line  int
	Label []byte // empty if the line starts with a pair
	Index []int32
	Value []float64 // NaN where missing; zeros are kept
}

// A Reader reads rows in the manner of a bufio.Scanner.
type Reader struct {
	Row
	lines   *textfile.Lines
	missing []string
	err     error
}

// NewReader reads from lines. Values spelled as in missing become NaN.
func NewReader(lines *textfile.Lines, missing []string) *Reader {
	return &Reader{lines: lines, missing: missing}
}

// Next advances to the next row, and reports whether there is one.
func (r *Reader) Next() bool {
	for r.err == nil && r.lines.Next() {
		if word, rest := cutWord(uncommented(r.lines.Line())); len(word) > 0 {
			r.err = r.parse(word, rest)
			return r.err == nil
		}
	}
	return false
}

// Err returns the error that stopped Next, or nil at the end of the input.
func (r *Reader) Err() error { return cmp.Or(r.err, r.lines.Err()) }

// Missing reports whether a label or a value is marked as missing.
func (r *Reader) Missing(word []byte) bool {
	return numeral.Missing(word) || slices.Contains(r.missing, string(word))
}

func (r *Reader) parse(word, rest []byte) error {
	r.Row = Row{Line: r.lines.Number(), Index: r.Index[:0], Value: r.Value[:0]}
	if bytes.IndexByte(word, ':') < 0 {
		if bytes.IndexByte(word, ',') >= 0 {
			return textfile.Errorf(r.Line, "%s gives several labels to a row, and multi-label files are not read; keep one label a row", textfile.Quote(word))
		}
		r.Label = word
		word, rest = cutWord(rest)
	}
	if bytes.HasPrefix(word, []byte("qid:")) {
		word, rest = cutWord(rest)
	}
	for ; len(word) > 0; word, rest = cutWord(rest) {
		if err := r.addPair(word); err != nil {
			return err
		}
	}
	return nil
}

func (r *Reader) addPair(pair []byte) error {
	index, i := 0, 0
	for ; i < len(pair) && pair[i]-'0' <= 9; i++ {
		if index = 10*index + int(pair[i]-'0'); index > MaxIndex {
			return textfile.Errorf(r.Line, "the index of %s is above the limit of %d; renumber the features", textfile.Quote(pair), MaxIndex)
		}
	}
	if i == 0 || i >= len(pair)-1 || pair[i] != ':' {
		return textfile.Errorf(r.Line, "%s is not an index:value pair; correct it, or set Format.Kind to table if this is not a LIBSVM file", textfile.Quote(pair))
	}
	if n := len(r.Index); n > 0 && index <= int(r.Index[n-1]) {
		return textfile.Errorf(r.Line, "index %d follows index %d; the indices of a line must be in increasing order, each once", index, r.Index[n-1])
	}
	text := pair[i+1:]
	x, ok := numeral.Plain(text)
	if (!ok || r.missing != nil) && r.Missing(text) {
		x, ok = math.NaN(), true
	}
	if !ok {
		return textfile.Errorf(r.Line, "the value %s of index %d %s; correct it, or mark it as missing with Format.Missing", textfile.Quote(text), index, numeral.Fault(text))
	}
	r.Index, r.Value = append(r.Index, int32(index)), append(r.Value, x)
	return nil
}

func isLabel(word []byte) bool {
	_, ok := numeral.Plain(word)
	return ok || numeral.Missing(word)
}

func uncommented(line []byte) []byte {
	line, _, _ = bytes.Cut(line, []byte("#"))
	return line
}

// cutWord returns the first word, and what follows from the next word on.
func cutWord(text []byte) (word, rest []byte) {
	start := skipBlanks(text, 0)
	end := start
	for end < len(text) && text[end] > ' ' {
		end++
	}
	return text[start:end], text[skipBlanks(text, end):]
}

func skipBlanks(text []byte, i int) int {
	for i < len(text) && text[i] <= ' ' {
		i++
	}
	return i
}
