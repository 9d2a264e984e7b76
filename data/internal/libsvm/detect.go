package libsvm

import (
	"regexp"

	"github.com/nestgrad/nestgrad/data/internal/textfile"
)

var (
	pairPattern  = regexp.MustCompile(`^(-?\d+|qid):[-+.?\w]*$`)
	labelPattern = regexp.MustCompile(`^([^,;|"]+|\d+(,\d+)+)$`)
)

// Detect reports whether most lines with several words are a label and
// index:value pairs. Lines of one number could be labels or a table of one
// column; if there are no others, the answer is the given default.
func Detect(lines *textfile.Lines, byDefault bool) bool {
	const enoughLines, enoughPairs = 100, 8
	like, unlike := 0, 0
	for like+unlike < enoughLines && lines.Next() {
		label, rest := cutWord(uncommented(lines.Line()))
		if len(label) == 0 || len(rest) == 0 && isLabel(label) {
			continue
		}
		pairs, others := 0, 0
		if pairPattern.Match(label) {
			pairs++
		}
		for len(rest) > 0 && pairs+others < enoughPairs {
			var word []byte
			if word, rest = cutWord(rest); pairPattern.Match(word) {
				pairs++
			} else {
				others++
			}
		}
		switch {
		case pairs > others && labelPattern.Match(label):
			like++
		case pairs+others > 0 || like == 0:
			unlike++
		}
	}
	if like+unlike == 0 {
		return byDefault
	}
	return like >= unlike || like > 0 && byDefault
}
