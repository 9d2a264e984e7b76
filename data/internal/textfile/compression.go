package textfile

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

// Limits on what compressed input may expand to. Tables shrink by a factor of
// 3 to 50, so the ratio stops a decompression bomb long before the size does.
const (
	maxExpanded  = 64 << 30
	maxRatio     = 500
	anyRatioUpTo = 32 << 20
)

// foreign lists formats that people mistake for text, by their first bytes.
var foreign = []struct{ magic, cause string }{
	{"PK\x03\x04", "this is an Excel workbook or a zip archive; save it as CSV, or unpack it"},
	{"\xD0\xCF\x11\xE0", "this is an Excel workbook; save it as CSV"},
	{"\xFD7zXZ\x00", "xz is not read; unpack the file, or pipe it from xzcat to standard input, whose path is -"},
	{"\x28\xB5\x2F\xFD", "zstd is not read; unpack the file, or pipe it from zstdcat to standard input, whose path is -"},
	{"PAR1\x15", "this is a Parquet file; save it as CSV"},
	{"\x93NUMPY", "this is a NumPy file; save it as CSV"},
	{"\x89HDF", "this is an HDF5 file; save it as CSV"},
	{"%PDF-", "this is a PDF document; save the table as CSV"},
	{"<!DOCTYPE", "this is a web page, as a failed download leaves; get the raw file"},
	{"<!doctype", "this is a web page, as a failed download leaves; get the raw file"},
	{"<html", "this is a web page, as a failed download leaves; get the raw file"},
	{"<?xml", "this is XML; save the table as CSV"},
	{"{\"", "this is JSON; save the table as CSV"},
	{"[{", "this is JSON; save the table as CSV"},
	{"version https://git-lfs", "this is a Git LFS pointer; get the file with git lfs pull"},
}

// decompress unpacks gzip and bzip2, which it knows by their first bytes.
func decompress(r io.Reader) (*bufio.Reader, error) {
	packed := &counter{r: r}
	in := bufio.NewReader(packed)
	head, err := peek(in, 10)
	if err != nil {
		return nil, err
	}
	switch {
	case bytes.HasPrefix(head, []byte("\x1F\x8B")):
		z, err := gzip.NewReader(in)
		if err != nil {
			return nil, damaged(err)
		}
		return bufio.NewReader(&expansion{r: z, packed: packed}), nil
	case len(head) == 10 && string(head[:3]) == "BZh" && (string(head[4:]) == "1AY&SY" || head[4] == 0x17):
		return bufio.NewReader(&expansion{r: bzip2.NewReader(in), packed: packed}), nil
	}
	return in, nil
}

// peek returns the next n bytes, or fewer at the end of the input.
func peek(r *bufio.Reader, n int) ([]byte, error) {
	head, err := r.Peek(n)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head, err
}

func refuseForeign(head []byte) error {
	head = bytes.TrimLeft(head, " \r\n")
	for _, f := range foreign {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return errors.New(f.cause)
		}
	}
	if len(head) > 262 && string(head[256:262]) == "\x00ustar" {
		return errors.New("this is a tar archive; unpack it")
	}
	return nil
}

// damaged does not wrap, so that no caller takes it for the end of the input.
func damaged(err error) error {
	return errors.New("the compressed data is damaged or cut short (" + err.Error() + "); get the file again")
}

type counter struct {
	r io.Reader
	n int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.n += int64(n)
	return n, err
}

// An expansion reads decompressed data within the limits.
type expansion struct {
	r      io.Reader
	packed *counter
	n      int64
}

func (e *expansion) Read(p []byte) (int, error) {
	const cure = "if that is right, unpack the file first"
	n, err := e.r.Read(p)
	e.n += int64(n)
	switch {
	case e.n > maxExpanded:
		return 0, fmt.Errorf("the data expands past the limit of %d GiB; %s", maxExpanded>>30, cure)
	case e.n > anyRatioUpTo && e.n > maxRatio*e.packed.n:
		return 0, fmt.Errorf("the data expands past the limit of %d times its compressed size; %s", maxRatio, cure)
	case err != nil && !errors.Is(err, io.EOF):
		return n, damaged(err)
	}
	return n, err
}
