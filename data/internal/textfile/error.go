package textfile

import (
	"fmt"
	"strconv"
)

// An Error is a fault at a place in a file.
type Error struct {
	Line   int
	Column string // such as `3 ("age")`; may be empty
	Cause  string
}

// Errorf returns an Error for a whole line.
func Errorf(line int, format string, args ...any) error {
	return &Error{Line: line, Cause: fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string {
	if e.Column == "" {
		return fmt.Sprintf("line %d: %s", e.Line, e.Cause)
	}
	return fmt.Sprintf("line %d, column %s: %s", e.Line, e.Column, e.Cause)
}

// Quote shows text from a file in a message: short, and with no control
// characters that a terminal would obey.
func Quote[T string | []byte](text T) string {
	const limit = 40
	runes := []rune(string(text[:min(len(text), 4*limit+4)]))
	if len(runes) > limit {
		runes = append(runes[:limit], '…')
	}
	return strconv.Quote(string(runes))
}
