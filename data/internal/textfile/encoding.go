package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
)

// byteOrderMarks has UTF-32 first, since its mark starts like that of UTF-16.
var byteOrderMarks = []struct {
	mark     string
	encoding encoding.Encoding
}{
	{"\xFF\xFE\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xFE\xFF", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xFF\xFE", utf16LE},
	{"\xFE\xFF", utf16BE},
	{"\xEF\xBB\xBF", nil},
}

// Encoding returns the encoding with the given name, or nil for no name.
func Encoding(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	for _, spelling := range []string{name, strings.ReplaceAll(name, "-", ""), strings.Replace(name, "utf16", "utf-16", 1)} {
		if e, err := htmlindex.Get(spelling); err == nil && e != encoding.Replacement {
			return e, nil
		}
	}
	return nil, fmt.Errorf("Format.Encoding %q is unknown; use a name such as utf-8, utf-16le, windows-1250 or shift_jis", name)
}

// chooseEncoding returns the encoding of a file that starts with head, or nil
// if it needs no decoder, and the length of its byte-order mark.
func chooseEncoding(head []byte, declared encoding.Encoding) (e encoding.Encoding, mark int, err error) {
	for _, b := range byteOrderMarks {
		if bytes.HasPrefix(head, []byte(b.mark)) {
			return b.encoding, len(b.mark), nil
		}
	}
	if declared != nil {
		return declared, 0, nil
	}
	// A table is mostly ASCII, so in UTF-16 every other byte is zero.
	var zeros [2]int
	controls := 0
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
		if c < '\t' || c > '\r' && c < 0x1A {
			controls++
		}
	}
	switch {
	case zeros[1] > len(head)/4 && zeros[0] <= zeros[1]/8:
		return utf16LE, 0, nil
	case zeros[0] > len(head)/4 && zeros[1] <= zeros[0]/8:
		return utf16BE, 0, nil
	case controls > 2+len(head)/25:
		return nil, 0, errors.New("this is binary data, not text; save the table as CSV, or name its encoding with Format.Encoding")
	}
	return nil, 0, nil
}

// appendRepaired appends a line as UTF-8, reading the bytes that are not valid
// in it as Windows-1252.
func appendRepaired(dst, line []byte) []byte {
	for len(line) > 0 {
		r, size := utf8.DecodeRune(line)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(line[0])
		}
		dst, line = utf8.AppendRune(dst, r), line[size:]
	}
	return dst
}
