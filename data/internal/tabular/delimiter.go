package tabular

import (
	"cmp"
	"regexp"
	"slices"

	"github.com/nestgrad/nestgrad/data/internal/textfile"
)

// candidates are the delimiters to try, those least likely inside a cell first.
var candidates = []Delimiter{'\t', ';', '|', ',', Space, Aligned}

// excelHint matches a first line that tells Excel the delimiter.
var excelHint = regexp.MustCompile(`^"?sep=([\t,;|:])"?[\t,;| ]*$`)

// chooseDelimiter returns the sample under the delimiter that suits the file.
func chooseDelimiter(lines *textfile.Lines, s Settings, missing missingSet) (*sample, error) {
	if first := lines.Preview(); first.Next() {
		if hint := excelHint.FindSubmatch(first.Line()); hint != nil {
			s.Delimiter = cmp.Or(s.Delimiter, Delimiter(hint[1][0]))
			lines.Next()
		}
	}
	if s.Delimiter != 0 {
		return takeSample(lines, s.Delimiter, missing), nil
	}
	whole := takeSample(lines, single, missing)
	var best *sample
	fallback := whole
	for _, d := range candidates {
		next := takeSample(lines, d, missing)
		switch {
		case next.tooWide && len(next.rows) == 0:
			return next, nil
		case next.err != nil && len(next.rows) == 0 && len(whole.rows) > 0:
			fallback = next // a fault in the first row, which this delimiter shows
		case next.delimits() && (best == nil || next.beats(best)):
			best = next
		}
	}
	if best == nil || len(best.rows) == 0 {
		return fallback, nil
	}
	return oneColumnOr(best, whole, s)
}

// delimits reports whether the delimiter occurs in the usual row.
func (s *sample) delimits() bool {
	return s.width > 1 || !slices.ContainsFunc(s.rows, func(r row) bool { return len(r.cells) == 1 })
}

// beats reports whether s is clearly better than an earlier candidate: its rows
// are more alike in width, or much more of their text is numbers.
func (s *sample) beats(earlier *sample) bool {
	numbers := 2*s.numberBytes > 3*earlier.numberBytes
	switch {
	case 4*s.fitting > 5*earlier.fitting && 2*s.numberBytes >= earlier.numberBytes:
		return true
	case s.fitting > earlier.fitting:
		return s.numberBytes >= earlier.numberBytes
	case s.fitting == earlier.fitting:
		return numbers
	}
	return earlier.numberBytes == 0 && numbers && 2*s.fitting > earlier.fitting
}

// oneColumnOr returns best, unless its delimiter is only a part of the values
// in a file of one column, as in 1,5.
func oneColumnOr(best, whole *sample, s Settings) (*sample, error) {
	if len(whole.rows) == 0 {
		return best, nil
	}
	first := whole.rows[0]
	if s.IsHeader != nil && s.IsHeader(first.cells) {
		return whole, nil
	}
	if len(whole.rows) == 1 || slices.ContainsFunc(whole.rows[1:], func(r row) bool { return r.count(textCell) > 0 }) {
		return best, nil
	}
	named := first.count(textCell) > 0
	switch {
	case named && len(best.rows[0].cells) > 1:
		return best, nil
	case s.Decimal == ',' && best.delimiter == ',', named && s.Header == Yes:
		return whole, nil
	case named && s.Header == Detect && whole.rows[1].line == first.line+1:
		return nil, textfile.Errorf(first.line, "%s could name one column of numbers such as %s, or be a title above several; set Format.Header to yes or no",
			textfile.Quote(first.cells[0]), textfile.Quote(whole.rows[len(whole.rows)-1].cells[0]))
	}
	return best, nil
}
