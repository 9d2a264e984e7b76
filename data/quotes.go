package data

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/nestgrad/nestgrad/data/internal/tabular"
)

// A Quote is a European option, with what the market pays for it.
type Quote struct {
	// Strike is in the units of the spot, and Maturity in years.
	Strike, Maturity float64
	Put              bool
	// ImpliedVol is a fraction, so 20% is 0.2. Price counts only if ImpliedVol is 0. An option that is
	// to be priced needs neither.
	ImpliedVol, Price float64
	// Rate and Dividend, if set, are the rate of interest and the yield of dividends until this maturity, continuously
	// compounded. Otherwise those of the market hold.
	Rate, Dividend *float64
}

// QuoteOptions are the settings of [ReadQuotes].
type QuoteOptions struct {
	// Unquoted reads options that are to be priced. Any column of quotes is then ignored.
	Unquoted bool
	// Format settles what cannot be detected.
	Format Format
}

// ReadQuotes reads a table of options with these columns, in any order:
//
//	strike
//	maturity, in years, or days, of which a year has 365
//	implied_vol or price
//	type, which is call or put; the default is call
//	rate and dividend, which are optional too
//
// Volatilities and rates that are clearly in percent become fractions. The notices tell of that, and of
// whatever else was guessed or left out. No row is dropped: one with a missing value has the Strike NaN.
func ReadQuotes(path string, o QuoteOptions) (quotes []Quote, notices []string, err error) {
	_, err = withFile(path, func(r io.Reader, name string) (_ *Table, err error) {
		quotes, notices, err = ReadQuotesFrom(r, name, o)
		return nil, err
	})
	return quotes, notices, err
}

// ReadQuotesFrom is like [ReadQuotes] for a stream. Messages call it by the given name.
func ReadQuotesFrom(r io.Reader, name string, o QuoteOptions) (quotes []Quote, notices []string, err error) {
	t, err := readSource(r, name, o.Format, false, func(src source) (*Table, error) {
		if src.libsvm {
			return nil, errors.New("options need a table with a header, and this is a LIBSVM file")
		}
		src.settings.Predicting, src.settings.KeepTotals = true, true
		src.settings.IsHeader = func(cells []string) bool {
			return slices.ContainsFunc(cells, func(cell string) bool { return quoteColumn(cell) == "strike" })
		}
		s, err := openSheet(src, nil)
		if err != nil {
			return nil, err
		}
		quotes, err = (&quoteSheet{sheet: s}).read(o.Unquoted)
		return &Table{notices: s.reader.Notices}, err
	})
	if err != nil {
		return nil, nil, err
	}
	return quotes, t.notices, nil
}

// quoteColumn returns the usual name of a column of options.
func quoteColumn(name string) string {
	switch name = strings.NewReplacer(" ", "", "_", "", "-", "", ".", "", "%", "", "(", "", ")", "").Replace(fold(name)); name {
	case "impliedvol", "impliedvolatility", "iv":
		return "implied_vol"
	case "optiontype", "callput", "putcall", "cpflag":
		return "type"
	case "dividends", "dividendyield":
		return "dividend"
	}
	return name
}

// A quoteSheet is a table of options that is being read.
type quoteSheet struct {
	*sheet
	used []*field
}

// take returns the field with the first of some names that the sheet has, or nil.
func (s *quoteSheet) take(names ...string) *field {
	for _, name := range names {
		if j := slices.IndexFunc(s.fields, func(f *field) bool { return quoteColumn(f.Name) == name }); j >= 0 {
			s.used = append(s.used, s.fields[j])
			return s.fields[j]
		}
	}
	return nil
}

func (s *quoteSheet) read(unquoted bool) ([]Quote, error) {
	strike, time, rate, dividend := s.take("strike"), s.take("maturity", "days"), s.take("rate"), s.take("dividend")
	var quote *field
	if !unquoted {
		quote = s.take("implied_vol", "price")
	}
	numeric, kind := slices.Clone(s.used), s.take("type")
	switch {
	case strike == nil || time == nil:
		return nil, fmt.Errorf("options need the columns strike, and maturity (in years) or days; the file has %s, so add or rename them", s.names)
	case quote == nil && !unquoted:
		return nil, fmt.Errorf("quotes need a column implied_vol or price; the file has %s, so add or rename one", s.names)
	}
	others := slices.DeleteFunc(slices.Clone(s.fields), func(f *field) bool {
		return slices.Contains(s.used, f) || unquoted && slices.Contains([]string{"implied_vol", "price"}, quoteColumn(f.Name))
	})
	if len(others) > 0 {
		s.reader.Noticef("left out the columns %s, and read only %s", newDirectory(columnsOf(others)), newDirectory(columnsOf(s.used)))
	}
	if err := s.scanNumbers(numeric); err != nil {
		return nil, err
	}
	s.fromPercent(rate, 1, slices.Max)
	s.fromPercent(dividend, 1, slices.Max)
	if quote != nil && quoteColumn(quote.Name) == "implied_vol" {
		s.fromPercent(quote, 3, func(sorted []float64) float64 { return sorted[len(sorted)/2] })
	}
	quotes, missing := make([]Quote, s.rows.Len()), newGaps(columnsOf(s.used))
	for i := range quotes {
		q, row := &quotes[i], s.rows.Row(i)
		for _, f := range numeric {
			q.set(quoteColumn(f.Name), row[f.cells.Slot])
		}
		lacks := func(k int) bool {
			f := s.used[k]
			return math.IsNaN(row[f.cells.Slot]) && (f != kind || f.cells.Missing(row[f.cells.Slot]))
		}
		if missing.where(lacks) {
			q.Strike = math.NaN()
		} else if err := q.setType(kind, row); err != nil {
			return nil, fmt.Errorf("row %d %w", i+1, err)
		}
	}
	s.reader.Notices = append(s.reader.Notices, missing.kept(len(quotes))...)
	return quotes, nil
}

// scanNumbers reads the rows, and turns the cells of some fields into their numbers.
func (s *quoteSheet) scanNumbers(numeric []*field) error {
	if err := s.scan(s.used); err != nil {
		return err
	}
	for _, f := range numeric {
		cure := "correct it, or mark it as missing with Format.Missing"
		if f.cells.Type() == tabular.Dates {
			cure = "give the time that is left, as a maturity in years or as days"
		}
		if err := s.checkNumbers(f, cure); err != nil {
			return err
		}
	}
	err := s.dropMarkers(numeric)
	for i := range s.rows.Len() {
		for _, f := range numeric {
			cell := &s.rows.Row(i)[f.cells.Slot]
			*cell = f.cells.Number(*cell)
		}
	}
	return err
}

// fromPercent divides a field by 100 if a typical one of its sizes, which arrive sorted, is beyond any fraction.
func (s *quoteSheet) fromPercent(f *field, beyond float64, typical func(sorted []float64) float64) {
	var sizes []float64
	for i := 0; f != nil && i < s.rows.Len(); i++ {
		if x := s.rows.Row(i)[f.cells.Slot]; !math.IsNaN(x) {
			sizes = append(sizes, math.Abs(x))
		}
	}
	slices.Sort(sizes)
	if len(sizes) == 0 || f.cells.Percentages() || typical(sizes) < beyond {
		return
	}
	s.reader.Noticef("column %s is taken to be in percent, so that %.4g stands for %.4g", f.cells, typical(sizes), typical(sizes)/100)
	for i := range s.rows.Len() {
		s.rows.Row(i)[f.cells.Slot] /= 100
	}
}

func (q *Quote) set(column string, value float64) {
	switch column {
	case "strike":
		q.Strike = value
	case "maturity":
		q.Maturity = value
	case "days":
		q.Maturity = value / 365
	case "implied_vol":
		q.ImpliedVol = value
	case "price":
		q.Price = value
	case "rate":
		q.Rate = &value
	case "dividend":
		q.Dividend = &value
	}
}

// setType reads a row's cell in the field of types, if there is one.
func (q *Quote) setType(kind *field, row []float64) error {
	if kind == nil {
		return nil
	}
	word, _ := kind.cells.Word(row[kind.cells.Slot])
	switch fold(word) {
	case "call", "calls", "c":
	case "put", "puts", "p":
		q.Put = true
	default:
		return fmt.Errorf("has neither call nor put in column %s; write one of the two", kind.cells)
	}
	return nil
}
