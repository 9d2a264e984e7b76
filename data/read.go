package data

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/nestgrad/nestgrad/data/internal/libsvm"
	"github.com/nestgrad/nestgrad/data/internal/tabular"
	"github.com/nestgrad/nestgrad/data/internal/textfile"
)

// Read reads a table or a LIBSVM file to train on. The path "-" is standard
// input. A row with a missing value in a column that is used is dropped, and
// [Table.Notices] says so.
func Read(path string, o Options) (*Table, error) {
	return withFile(path, func(r io.Reader, name string) (*Table, error) { return ReadFrom(r, name, o) })
}

// ReadFrom is like [Read] for a stream. Messages call it by the given name.
func ReadFrom(r io.Reader, name string, o Options) (*Table, error) {
	if o.NoTarget && o.Target != "" {
		return nil, fmt.Errorf("the options have both NoTarget and the Target %q; set only one", o.Target)
	}
	return readSource(r, name, o.Format, false, func(src source) (*Table, error) {
		if src.libsvm {
			return readLIBSVM(src, o)
		}
		return readTable(src, o)
	})
}

// ReadLike reads a file to predict on, so that its rows have the features of s.
//
// Columns are found by name, in any order, and others are ignored; if either
// side has no names they are found by position. A LIBSVM file may be narrower
// or wider than s. The table has no target, and the file needs none.
//
// No row is dropped: a missing value, or a category that s does not know, is
// NaN. Format.Categorical is ignored, since s settles that.
func ReadLike(path string, s Schema, f Format) (*Table, error) {
	return withFile(path, func(r io.Reader, name string) (*Table, error) { return ReadLikeFrom(r, name, s, f) })
}

// ReadLikeFrom is like [ReadLike] for a stream. Messages call it by the given
// name.
func ReadLikeFrom(r io.Reader, name string, s Schema, f Format) (*Table, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	s, f.Missing = s.clone(), slices.Concat(s.Missing, f.Missing)
	// A number alone on each line is a label, unless the model has one feature.
	return readSource(r, name, f, s.fromLIBSVM() && s.Width() > 1, func(src source) (*Table, error) {
		if src.libsvm {
			return readLIBSVMLike(src, s)
		}
		return readTableLike(src, s)
	})
}

func withFile(path string, read func(r io.Reader, name string) (*Table, error)) (*Table, error) {
	switch path {
	case "":
		return nil, errors.New("no file is named; give its path, or - for standard input")
	case "-":
		return read(os.Stdin, "standard input")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s is a folder; name a file in it", path)
	}
	return read(file, path)
}

// A source is an open file, and what is known of its format.
type source struct {
	lines    *textfile.Lines
	libsvm   bool
	settings tabular.Settings
}

// readSource opens r for read, and puts the name before any fault of the file.
func readSource(r io.Reader, name string, f Format, expectLIBSVM bool, read func(source) (*Table, error)) (*Table, error) {
	format, err := f.parse()
	if err != nil {
		return nil, err
	}
	lines, err := textfile.Open(r, format.encoding)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	lines.SkipTo(f.Skip + 1)
	src := source{lines: lines, libsvm: format.kind == libsvmKind, settings: format.table}
	if format.kind == anyKind {
		src.libsvm = libsvm.Detect(lines.Preview(), expectLIBSVM)
	}
	t, err := read(src)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	t.notices = append(lines.Notices(), t.notices...)
	return t, nil
}
