package tabular

import (
	"fmt"

	"github.com/nestgrad/nestgrad/data/internal/numeral"
	"github.com/nestgrad/nestgrad/data/internal/textfile"
)

// A decimalMark is the decimal mark of a file, and the grounds for it.
type decimalMark struct {
	mark     byte
	declared bool
	votes    sighting // numbers that can only be read with this mark
}

// chooseDecimal lets every numeric column vote, used or not, so that a column
// reads the same whichever others are chosen.
func (r *Reader) chooseDecimal() {
	var point, comma sighting
	for _, c := range r.Columns {
		if c.numbers() >= c.Texts() {
			point.merge(c.forms[numeral.Point])
			comma.merge(c.forms[numeral.Comma])
		}
	}
	switch {
	case r.settings.Decimal != 0:
		r.decimal = decimalMark{mark: r.settings.Decimal, declared: true}
	case comma.count > point.count:
		r.decimal = decimalMark{mark: ',', votes: comma}
	default:
		r.decimal = decimalMark{mark: '.', votes: point}
	}
	for _, c := range r.Columns {
		c.decimal = r.decimal.mark
	}
}

func (s *sighting) merge(other sighting) {
	if s.count == 0 {
		s.line, s.text = other.line, other.text
	}
	s.count += other.count
}

// Check returns an error unless the numbers of a column have one clear reading,
// and adds notices for readings that a user may not expect.
func (r *Reader) Check(c *Column) error {
	if err := r.checkDecimal(c); err != nil {
		return err
	}
	switch {
	case c.percent.count > c.plain.count && c.plain.count > 0:
		return c.errorAt(c.plain, "has no percent sign, unlike %s; write the column in one way", textfile.Quote(c.percent.text))
	case c.percent.count > 0 && c.plain.count > 0:
		return c.errorAt(c.percent, "has a percent sign, unlike %s; write the column in one way", textfile.Quote(c.plain.text))
	case c.percent.count > 0:
		r.notice("divided the percentages of column %s, such as %s, by 100", c, textfile.Quote(c.percent.text))
	}
	if a := c.accounting; a.count > 0 {
		r.notice("read numbers such as %s (line %d) in column %s as negative", textfile.Quote(a.text), a.line, c)
	}
	return nil
}

func (r *Reader) checkDecimal(c *Column) error {
	d, commas := r.decimal, r.split.delimiter == ','
	contrary, fraction, thousands := c.forms[numeral.Comma], c.forms[numeral.EitherPoint], c.forms[numeral.EitherComma]
	if d.mark == ',' {
		contrary, fraction, thousands = c.forms[numeral.Point], thousands, fraction
	}
	// One mistyped cell must not multiply a whole column by a thousand.
	proven := d.votes.count > 1 || d.votes.count == 1 && thousands.count <= 2
	switch {
	case contrary.count > 0 && d.declared:
		return c.errorAt(contrary, "is not a number with the decimal mark %q; correct the cell, or change --decimal", d.mark)
	case contrary.count > 0:
		return c.errorAt(contrary, "has another decimal mark than %s on line %d; write all numbers in one way, or leave the column out with --features",
			textfile.Quote(d.votes.text), d.votes.line)
	case d.declared:
	case thousands.count > 0 && !proven && (!commas || d.mark == ','):
		return c.undecided(thousands, d.votes)
	case thousands.count > 0:
		r.guess(c, thousands, "thousands")
	case fraction.count > 0 && d.votes.count == 0 && r.split.delimiter == ';':
		return c.undecided(fraction, d.votes)
	case fraction.count > 0 && d.votes.count == 0 && !commas:
		r.guess(c, fraction, "a fraction")
	}
	return nil
}

func (c *Column) undecided(s, vote sighting) error {
	const cure = "pass --decimal point or --decimal comma"
	if vote.count > 0 {
		return c.errorAt(s, "could be a fraction or thousands, and only %s on line %d tells which; correct that cell, or %s", textfile.Quote(vote.text), vote.line, cure)
	}
	return c.errorAt(s, "could be a fraction or thousands, and no other number in the file tells which; %s", cure)
}

// guess tells, once for a file, how a number such as 1,234 was read.
func (r *Reader) guess(c *Column, s sighting, reading string) {
	if !r.guessed {
		r.notice("read the separator in numbers such as %s (line %d, column %s) as marking %s; --decimal changes that", textfile.Quote(s.text), s.line, c, reading)
	}
	r.guessed = true
}

func (r *Reader) notice(format string, args ...any) {
	r.Notices = append(r.Notices, fmt.Sprintf(format, args...))
}
