// Package atomicfile replaces files so that a crash or a full disk leaves
// either the old content or the new, never a mixture.
package atomicfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// suffix ends the name of a file that is still being written.
const suffix = ".partial"

// Write stores what write produces at path. On any error the file that was
// there before is untouched.
func Write(path string, write func(io.Writer) error) error {
	err := replace(path, write)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, syscall.ENOSPC):
		return fmt.Errorf("cannot write %s: the disk is full; free some space and try again (%w)", path, cause(err))
	default:
		return fmt.Errorf("cannot write %s: %w", path, cause(err))
	}
}

// WriteBytes is Write for content that is already in memory.
func WriteBytes(path string, content []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// IsLeftover reports whether name is that of a file which a killed process
// left half written. Such a file can be deleted.
func IsLeftover(name string) bool {
	return strings.HasPrefix(name, ".") && strings.HasSuffix(name, suffix)
}

func replace(path string, write func(io.Writer) error) error {
	dir := filepath.Dir(path)
	// Unlike os.CreateTemp, this honours the user's umask.
	partial := filepath.Join(dir, fmt.Sprintf(".%s.%x%s", filepath.Base(path), rand.Uint64(), suffix))
	f, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	err = cmp.Or(fill(f, write), f.Close())
	if err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial)
		return err
	}
	// Syncing the folder makes the rename outlast a power cut. Not every
	// system can do it, and the file is complete either way.
	if d, err := os.Open(dir); err == nil {
		_ = d.Sync()
		_ = d.Close()
	}
	return nil
}

func fill(f *os.File, write func(io.Writer) error) error {
	w := bufio.NewWriterSize(f, 1<<16)
	if err := write(w); err != nil {
		return err
	}
	if err := w.Flush(); err != nil {
		return err
	}
	return f.Sync()
}

// cause strips the temporary file's name, which means nothing to a user.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok && IsLeftover(filepath.Base(e.Path)) {
		return e.Err
	}
	return err
}
