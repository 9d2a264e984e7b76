package data

import (
	"regexp"
	"strings"
	"unicode"
)

var signedNumber = regexp.MustCompile(`^[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)

// SafeCell returns a user's text, such as a column name or a class label, in a
// form that a spreadsheet will not run as a formula: an apostrophe goes before
// text that starts with =, +, -, @, a tab or a line end. Numbers such as -1 stay
// as they are. Quoting is left to the CSV writer.
func SafeCell(text string) string {
	if text == "" || signedNumber.MatchString(text) {
		return text
	}
	// Spreadsheets skip leading blanks, and accept the full-width signs too.
	visible := strings.TrimLeftFunc(text, unicode.IsSpace)
	if strings.IndexAny(text, "\t\r\n") == 0 || strings.IndexAny(visible, "=+-@＝＋－＠") == 0 {
		return "'" + text
	}
	return text
}
