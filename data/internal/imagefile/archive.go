package imagefile

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

func isTar(head []byte) bool { return len(head) > 262 && string(head[257:262]) == "ustar" }

// readTar reads a tar archive, plain or gzip, as the folder that it unpacks to. That folder is
// a temporary one, so messages name the archive in its place.
func readTar(path string, want Request) (train, test *Set, err error) {
	dir, err := os.MkdirTemp("", "nestgrad-images-")
	if err != nil {
		return nil, nil, fmt.Errorf("%s: there is no place to unpack it (%w); unpack it yourself, and give the folder", path, err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if err := withStream(path, func(s *stream) error { return unpack(dir, s) }); err != nil {
		return nil, nil, err
	}
	if train, test, err = readFolder(dir, want); err != nil {
		return nil, nil, errors.New(strings.ReplaceAll(err.Error(), dir, path))
	}
	for _, set := range []*Set{train, test} {
		for i := 0; set != nil && i < len(set.Notices); i++ {
			set.Notices[i] = strings.ReplaceAll(set.Notices[i], dir, path)
		}
	}
	return train, test, nil
}

// unpack writes an archive's ordinary files below dir. It makes no links, so no name can lead elsewhere.
func unpack(dir string, s *stream) error {
	const cure = "unpack it yourself, and give the folder"
	source := &endWatch{Reader: s}
	for files := tar.NewReader(source); ; {
		file, err := files.Next()
		switch {
		case errors.Is(err, io.EOF) && source.ended:
			return errors.New("the archive is cut short, for it lacks the blocks of zeros that close one; get the file again")
		case errors.Is(err, io.EOF):
			_, err = io.Copy(io.Discard, io.LimitReader(s, 1<<20)) // gzip's checksum comes last
			return err
		case err != nil:
			return fmt.Errorf("the archive cannot be read (%w); get the file again", err)
		case file.Typeflag == tar.TypeLink || file.Typeflag == tar.TypeSymlink:
			return fmt.Errorf("%q in the archive is a link; %s", file.Name, cure)
		case file.Typeflag != tar.TypeReg:
			continue
		case !filepath.IsLocal(file.Name):
			return fmt.Errorf("%q lies outside the archive's own folder; %s", file.Name, cure)
		case file.Size > s.limit-s.taken:
			return fmt.Errorf("the archive expands past the limit of %d MiB for this file; if that is right, %s", s.limit>>20, cure)
		}
		s.taken += max(file.Size, 512)
		if err := write(filepath.Join(dir, file.Name), files); err != nil {
			return fmt.Errorf("unpacking %q: %w; if the archive is whole, %s", file.Name, err, cure)
		}
	}
}

// An endWatch tells a file's end from an archive's, which package tar reports alike.
type endWatch struct {
	io.Reader
	ended bool
}

func (w *endWatch) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	w.ended = w.ended || n < len(p) && errors.Is(err, io.EOF)
	return n, err
}

func write(path string, content io.Reader) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(f, content)
	return errors.Join(err, f.Close())
}
