package numeral

import (
	"bytes"
	"unicode"
	"unicode/utf8"
)

// maxDressed is the most bytes that a number with separators or symbols takes.
const maxDressed = 64

// dressed reads a number with thousands separators, a currency or percent
// sign, typographic characters or an accountant's minus.
func dressed(text []byte) Number {
	var buf [maxDressed]byte
	text, ok := simplify(buf[:0], text)
	if !ok {
		return Number{}
	}
	start := bytes.IndexAny(text, "0123456789.,")
	end := bytes.LastIndexAny(text, "0123456789") + 1
	if start < 0 || end <= start {
		return Number{}
	}
	n, ok := symbols(text[:start], text[end:])
	if !ok {
		return Number{}
	}
	x, form := bare(text[start:end])
	if form == None {
		x, form = grouped(text[start:end])
	}
	if form == None {
		return Number{}
	}
	n.Value, n.Form = n.Value*x, form
	return n
}

// simplify appends text in ASCII, with $ for any currency sign and a space for
// any separator that can only mean thousands. It fails on what no number holds.
func simplify(dst, text []byte) ([]byte, bool) {
	if len(text) > maxDressed {
		return nil, false
	}
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		text = text[size:]
		if r >= '！' && r <= '～' { // full-width forms
			r += '!' - '！'
		}
		switch {
		case r >= '0' && r <= '9', r == '.', r == ',', r == '-', r == '+', r == '%', r == '(', r == ')', r == 'e', r == 'E':
		case r == '−' || r == '–':
			r = '-'
		case r == '\'' || r == '’' || unicode.Is(unicode.Zs, r):
			r = ' '
		case unicode.Is(unicode.Sc, r):
			r = '$'
		default:
			return nil, false
		}
		dst = append(dst, byte(r))
	}
	return dst, true
}

// symbols reads what stands before and after the digits. The result's Value is
// the sign.
func symbols(before, after []byte) (n Number, ok bool) {
	var buf [maxDressed + 1]byte
	pattern, units := buf[:0], 0
	for _, side := range [][]byte{before, []byte("#"), after} {
		for _, c := range side {
			switch c {
			case ' ':
			case '$', '%':
				units++
			default:
				pattern = append(pattern, c)
			}
		}
	}
	n = Number{Value: 1, Percent: bytes.IndexByte(after, '%') >= 0}
	switch string(pattern) {
	case "#", "+#":
	case "-#":
		n.Value = -1
	case "(#)", "#-":
		n.Value, n.Accounting = -1, true
	default:
		return n, false
	}
	return n, units <= 1 && bytes.IndexByte(before, '%') < 0
}

// grouped reads digits in groups of three, or in the Indian groups of two that
// end with one of three, and then perhaps a fraction.
func grouped(text []byte) (float64, Form) {
	_, i := digitsAt(text, 0, 0)
	if i == 0 || i > 3 || i == len(text) || text[0] == '0' {
		return 0, None
	}
	var buf [maxDressed]byte
	digits, separator := append(buf[:0], text[:i]...), text[i]
	for i < len(text) && text[i] == separator {
		_, end := digitsAt(text, i+1, 0)
		more := end < len(text) && text[end] == separator
		if size := end - i - 1; size != 3 && (size != 2 || separator != ',' || !more) {
			return 0, None
		}
		digits, i = append(digits, text[i+1:end]...), end
	}
	x, form := bare(append(digits, text[i:]...))
	switch {
	case form == None || separator == ' ':
		return x, form
	case separator == ',' && form != Comma:
		return x, Point
	case separator == '.' && form != Point:
		return x, Comma
	}
	return 0, None
}
