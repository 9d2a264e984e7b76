package textfile

import (
	"fmt"
	"strconv"
)

// Errorf returns an error about a whole line.
func Errorf(line int, format string, args ...any) error {
	return fmt.Errorf("line %d: %s", line, fmt.Sprintf(format, args...))
}

// CellError returns an error that quotes a cell and goes on with its fault. The
// column is a text such as `3 ("age")`.
func CellError(line int, column, cell, fault string) error {
	return fmt.Errorf("line %d, column %s: %s %s", line, column, Quote(cell), fault)
}

// A Sighting counts cells of one sort, and keeps the first for messages.
type Sighting struct {
	Count, Line int
	Text        string
}

// Add counts a cell on the given line.
func (s *Sighting) Add(cell []byte, line int) {
	if s.Count == 0 {
		s.Line, s.Text = line, string(cell)
	}
	s.Count++
}

// Merge counts the cells of another sighting too.
func (s *Sighting) Merge(other Sighting) {
	if s.Count == 0 {
		s.Line, s.Text = other.Line, other.Text
	}
	s.Count += other.Count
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
