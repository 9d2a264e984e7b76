package imagefile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
)

// Pictures shrink by a factor of 1 to 20, so these stop a decompression bomb.
const (
	maxRatio     = 500
	anyRatioUpTo = 32 << 20
)

// A stream is the content of a file, unpacked if that is gzip.
type stream struct {
	*bufio.Reader
	limit, taken int64 // of what records may read
}

// withStream opens a file for read, and names it in any error.
func withStream(path string, read func(*stream) error) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	s := &stream{Reader: bufio.NewReaderSize(f, 1<<16), limit: maxBytes}
	if bytes.HasPrefix(s.head(), []byte("\x1F\x8B")) {
		z, err := gzip.NewReader(s.Reader)
		if err != nil {
			return inFile(path, damaged(err))
		}
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			s.limit = min(s.limit, max(anyRatioUpTo, maxRatio*info.Size()))
		}
		s.Reader = bufio.NewReaderSize(unpacker{z}, 1<<16)
	}
	return inFile(path, read(s))
}

// head returns the first bytes that are still to be read. An error shows at the
// next read.
func (s *stream) head() []byte {
	head, _ := s.Peek(512)
	return head
}

// records reads up to n records of the given size, and returns them with the
// number of bytes in an incomplete last one.
func (s *stream) records(n, size int) (records [][]byte, partial int, err error) {
	const blockBytes = 1 << 20
	for len(records) < n {
		block := make([]byte, min(n-len(records), max(1, blockBytes/size))*size)
		got, err := io.ReadFull(s, block)
		if s.taken += int64(got); s.taken > s.limit {
			return nil, 0, fmt.Errorf("the data expands past the limit of %d MiB for this file; if that is right, unpack it first", s.limit>>20)
		}
		records = append(records, Cut(block[:got], size)...)
		if atEnd(err) {
			return records, got % size, nil
		} else if err != nil {
			return nil, 0, err
		}
	}
	return records, 0, nil
}

func atEnd(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) }

// An unpacker keeps damage from being taken for the end of the data.
type unpacker struct{ io.Reader }

func (u unpacker) Read(p []byte) (int, error) {
	n, err := u.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(err)
	}
	return n, err
}

func damaged(err error) error {
	return errors.New("the compressed data is damaged or cut short (" + err.Error() + "); get the file again")
}
