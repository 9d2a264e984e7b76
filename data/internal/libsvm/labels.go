package libsvm

import (
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/data/internal/numeral"
	"github.com/nestgrad/nestgrad/data/internal/textfile"
)

// maxWords is the limit on the different text labels of a file.
const maxWords = 10_000

// Labels collects the labels of a file, which are all numbers or all text. The
// zero value is ready for use.
type Labels struct {
	words         []string // in order of appearance
	codes         map[string]int
	number, other textfile.Sighting
}

// Add returns the label of the reader's row: its value, a provisional code if
// it is text, or NaN if it is missing.
func (l *Labels) Add(r *Reader) (float64, error) {
	if len(r.Label) == 0 {
		return 0, textfile.Errorf(r.Line, "the row has no label; each line to train on must start with one")
	}
	if r.Missing(r.Label) {
		return math.NaN(), nil
	}
	if y, ok := numeral.Plain(r.Label); ok {
		l.number.Add(r.Label, r.Line)
		return y, nil
	}
	l.other.Add(r.Label, r.Line)
	code, ok := l.codes[string(r.Label)]
	if !ok {
		if code = len(l.words); code == maxWords {
			return 0, textfile.Errorf(r.Line, "there are more than %d different text labels; set Format.Kind to table if this is not a LIBSVM file", maxWords)
		}
		if l.codes == nil {
			l.codes = map[string]int{}
		}
		l.words = append(l.words, string(r.Label))
		l.codes[l.words[code]] = code
	}
	return float64(code), nil
}

// Finish returns the sorted text labels that target holds, or nil for numbers,
// and turns its provisional codes into indices of that list.
func (l *Labels) Finish(target []float64) ([]string, error) {
	switch {
	case l.other.Count == 0:
		return nil, nil
	case l.number.Count >= l.other.Count:
		return nil, textfile.Errorf(l.other.Line, "the label %s %s, unlike the others; correct it, or set Format.Kind to table if this is not a LIBSVM file",
			textfile.Quote(l.other.Text), numeral.Fault([]byte(l.other.Text)))
	case l.number.Count > 0:
		return nil, textfile.Errorf(l.number.Line, "the label %s is a number, but most are text, such as %s; correct it",
			textfile.Quote(l.number.Text), textfile.Quote(l.other.Text))
	}
	sorted := slices.Sorted(slices.Values(l.words))
	for i, code := range target {
		index, _ := slices.BinarySearch(sorted, l.words[int(code)])
		target[i] = float64(index)
	}
	return sorted, nil
}
