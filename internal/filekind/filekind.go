// Package filekind names the formats that people give by mistake for a table or a model.
package filekind

import (
	"bytes"
	"encoding/json"
	"regexp"
)

// A Kind has a name that can follow "this is", and advice on getting a table out of it.
type Kind struct{ Name, Cure string }

// The kinds that callers ask for.
var (
	Torch = Kind{"a file of torch.save", "write the tensor as CSV, as with numpy.savetxt"}
	JSON  = Kind{"JSON", "save the table as CSV or Parquet"}
)

// Error tells a user who wanted a table.
func (k Kind) Error() string { return "this is " + k.Name + "; " + k.Cure }

// known lists kinds by their first bytes, which are matched as Latin-1.
var known = []struct {
	start *regexp.Regexp
	Kind
}{
	{starts(`PK\x03\x04.{26,300}/data\.pkl|\x80[\x02-\x05](\x95.{8})?\x8A\x0A\x6C\xFC\x9C\x46`), Torch},
	{starts(`\x80[\x02-\x05]`), Kind{"a Python pickle", "save the table as CSV or Parquet"}},
	{starts(`\x93NUMPY|PK\x03\x04.{26,100}\.npy`), Kind{"a NumPy file", "save it as CSV"}},
	{starts(`PK\x03\x04.{26}mimetypeapplication/vnd\.oasis`), Kind{"an OpenDocument file", "save it as an Excel workbook (.xlsx) or as CSV"}},
	{starts(`\xD0\xCF\x11\xE0`), Kind{"an Excel workbook of the old kind (.xls), or one with a password", "save it as .xlsx with no password, or as CSV"}},
	{starts(`\xFD7zXZ\x00`), Kind{"compressed by xz, which is not read", "unpack the file, or pipe it from xzcat to standard input, whose path is -"}},
	{starts(`\x28\xB5\x2F\xFD`), Kind{"compressed by zstd, which is not read", "unpack the file, or pipe it from zstdcat to standard input, whose path is -"}},
	{starts(`ARROW1`), Kind{"an Arrow or Feather file", "save it as Parquet or CSV"}},
	{starts(`\x89HDF`), Kind{"an HDF5 file", "save it as CSV"}},
	{starts(`MATLAB \d\.\d MAT-file`), Kind{"a MATLAB file", "save it as CSV"}},
	{starts(`%PDF-`), Kind{"a PDF document", "save the table as CSV"}},
	{starts(`<!(?i:doctype)|<html`), Kind{"a web page, as a failed download leaves", "get the raw file"}},
	{starts(`<\?xml`), Kind{"XML", "save the table as CSV"}},
	{starts(`version https://git-lfs`), Kind{"a Git LFS pointer", "get the file with git lfs pull"}},
	{starts(`.{256}\x00ustar`), Kind{"a tar archive", "unpack it"}},
}

func starts(pattern string) *regexp.Regexp {
	return regexp.MustCompile(`(?s)^[ \r\n]*(?:` + pattern + `)`)
}

// Of returns the kind of a file that starts with head. It does not look for JSON.
func Of(head []byte) (k Kind, found bool) {
	latin := make([]rune, len(head))
	for i, b := range head {
		latin[i] = rune(b)
	}
	for _, f := range known {
		if f.start.MatchString(string(latin)) {
			return f.Kind, true
		}
	}
	return k, false
}

// jsonStart matches an object, or a list of objects or of lists.
var jsonStart = regexp.MustCompile(`^(\{\s*"|\[\s*[{\[])`)

// IsJSON reports whether decoded text is JSON. A header such as [mm],[kg] or a title such as [2024] is not.
func IsJSON(text []byte) bool {
	text = bytes.TrimSpace(text)
	if jsonStart.Match(text) || !bytes.HasPrefix(text, []byte("[")) {
		return jsonStart.Match(text)
	}
	var list []json.RawMessage
	in := json.NewDecoder(bytes.NewReader(text))
	err := in.Decode(&list)
	return err == nil && len(list) > 1 && !bytes.HasPrefix(text[in.InputOffset():], []byte(","))
}
