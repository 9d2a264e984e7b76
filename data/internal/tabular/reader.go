// Package tabular reads CSV, TSV and space-aligned tables.
//
// [Open] judges the delimiter, the titles and the header from the start of a
// file. [Reader.Scan] then stores its cells in one pass. The decimal mark and
// the type of each column are judged last, from all rows, so that they do not
// depend on the rows' order.
package tabular

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/nestgrad/nestgrad/data/internal/store"
	"github.com/nestgrad/nestgrad/data/internal/textfile"
)

// A Choice is a user's answer to a question that can also be detected.
type Choice int

// The choices.
const (
	Detect Choice = iota
	Yes
	No
)

// Settings are what is known of a file beforehand. Zero values are detected.
type Settings struct {
	Delimiter Delimiter
	Decimal   byte // '.' or ','
	Header    Choice
	NoTitles  bool     // the table starts at the first line that is not empty
	Missing   []string // further spellings of a missing value
	// IsHeader, if set, recognizes a header by the names that it should hold.
	IsHeader func(cells []string) bool
	// IsData, if set, recognizes data by the text that it is known to hold.
	IsData func(cells []string) bool
}

// ErrNoRows says that a file has nothing to read.
var ErrNoRows = errors.New("there are no rows of data")

// A Reader reads one table.
type Reader struct {
	// Names are the cells of the header, or nil if there is none.
	Names []string
	// Columns has an entry for each column, and Scan fills them.
	Columns []*Column
	// Notices lists what was skipped or guessed.
	Notices []string
	// EmptyRows counts the empty rows that Scan skipped between others.
	EmptyRows int

	settings Settings
	missing  missingSet
	split    splitter
	rows     *store.Dense
	decimal  decimalMark
	guessed  bool

	identifiers []*Column // second readings of some of the Columns
}

// Open finds the table in lines, and stops before its first row of data.
func Open(lines *textfile.Lines, s Settings) (*Reader, error) {
	r := &Reader{settings: s}
	if len(s.Missing) > 0 {
		r.missing = missingSet{}
		for _, spelling := range s.Missing {
			r.missing[spelling] = true
		}
	}
	sample, err := chooseDelimiter(lines, s, r.missing)
	if err != nil {
		return nil, err
	}
	if len(sample.rows) == 0 {
		return nil, cmp.Or(sample.err, ErrNoRows)
	}
	l, err := findLayout(sample, s)
	if err != nil {
		return nil, err
	}
	lines.SkipTo(l.firstLine)
	r.Notices, r.split = l.notices, splitter{lines: lines, delimiter: sample.delimiter}
	for j := range l.width {
		c := &Column{position: j + 1}
		if l.names != nil {
			c.name = norm.NFC.String(strings.Join(strings.Fields(l.names[j]), " "))
			r.Names = append(r.Names, c.name)
		}
		r.Columns = append(r.Columns, c)
	}
	return r, nil
}

// Scan reads all rows, and returns the stored cells of the columns to keep.
func (r *Reader) Scan() (*store.Dense, error) {
	kept := 0
	for _, c := range slices.Concat(r.Columns, r.identifiers) {
		if c.Keep {
			c.Slot = kept
			kept++
		}
	}
	r.rows = store.NewDense(kept)
	end, empty := footer{Reader: r}, 0
	for r.split.next() {
		cells := r.split.cells
		// In a table of one column, "" is how a missing value is written.
		if extent(cells) == 0 && (len(r.Columns) > 1 || !r.split.quoted) {
			empty++
			continue
		}
		held, err := end.hold(cells, r.split.line)
		if err != nil {
			return nil, err
		}
		if !held {
			if r.rows.Len() > 0 {
				r.EmptyRows += empty
			}
			empty = 0
			r.add(cells, r.split.line)
		}
	}
	if r.split.err != nil {
		return nil, r.split.err
	}
	if err := end.close(); err != nil {
		return nil, err
	}
	r.chooseDecimal()
	return r.rows, nil
}

func (r *Reader) add(cells [][]byte, line int) {
	row := r.rows.Add()
	for j, c := range r.Columns {
		if x := c.add(cells[j], line, r.missing); c.Keep {
			row[c.Slot] = x
		}
	}
	for _, c := range r.identifiers {
		if c.Keep {
			row[c.Slot] = c.addIdentifier(cells[c.position-1], line, r.missing)
		}
	}
}
