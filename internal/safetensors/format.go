package safetensors

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/nestgrad/nestgrad/internal/atomicfile"
)

// A Format is one kind of file that nestgrad stores.
type Format struct {
	Name    string // such as "model"
	Version int    // the one that is written, and the newest that can be read
}

// The metadata that a Format adds. The key "format" is avoided, because
// PyTorch's loaders give it a meaning.
const (
	kindKey     = "nestgrad.kind"
	versionKey  = "nestgrad.version"
	checksumKey = "nestgrad.sha256"
)

// The ways, beside [ErrDamaged], in which a file can fail to be of a Format.
var (
	ErrForeign = errors.New("it is a safetensors file, but not of the kind that is needed")
	ErrNewer   = errors.New("a newer release of nestgrad wrote it")
)

// Save stores f at path, atomically, with the format's name, its version and a
// checksum.
func (format Format) Save(path string, f *File) error {
	sealed := &File{Tensors: f.Tensors, Metadata: map[string]string{}}
	for key, value := range f.Metadata {
		sealed.Metadata[key] = string([]rune(value)) // as JSON will mend invalid UTF-8
	}
	for name := range f.Tensors {
		if !utf8.ValidString(name) {
			return fmt.Errorf("cannot write %s: the name %q is not valid UTF-8", path, name)
		}
	}
	sealed.Metadata[kindKey], sealed.Metadata[versionKey] = format.Name, strconv.Itoa(format.Version)
	sealed.Metadata[checksumKey] = sealed.checksum()
	return atomicfile.Write(path, sealed.Write)
}

// Load reads and verifies what Save stored, and returns the version that it has.
func (format Format) Load(path string) (f *File, version int, err error) {
	if f, err = ReadFile(path); err != nil {
		return nil, 0, err
	}
	if version, err = format.verify(f); err != nil {
		return nil, 0, fmt.Errorf("%s: %w", path, err)
	}
	for _, key := range []string{kindKey, versionKey, checksumKey} {
		delete(f.Metadata, key)
	}
	return f, version, nil
}

func (format Format) verify(f *File) (int, error) {
	kind, sum := f.Metadata[kindKey], f.Metadata[checksumKey]
	version, _ := strconv.Atoi(f.Metadata[versionKey])
	switch {
	case kind == "" && sum == "":
		return 0, fmt.Errorf("%w: it holds no nestgrad %s", ErrForeign, format.Name)
	case kind == format.Name && version > format.Version: // whose checksum may be another
		return 0, fmt.Errorf("%w, in version %d of the %s format; this release reads up to version %d, so upgrade it",
			ErrNewer, version, format.Name, format.Version)
	case sum != f.checksum() || version < 1:
		return 0, damaged("its contents do not match its checksum")
	case kind != format.Name:
		return 0, fmt.Errorf("%w: it holds a %s, and not a %s", ErrForeign, kind, format.Name)
	}
	return version, nil
}

// checksum hashes the contents, and not the bytes, so it outlasts a tool that
// writes the same file in another order. It takes each other key and value of
// the metadata by rising key, and then each tensor's name, type, shape (as in
// "[2 3]") and data by rising name. Each field follows its length as a uint64.
func (f *File) checksum() string {
	h := sha256.New()
	add := func(fields ...[]byte) {
		for _, field := range fields {
			h.Write(binary.LittleEndian.AppendUint64(nil, uint64(len(field))))
			h.Write(field)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(f.Metadata)) {
		if key != checksumKey {
			add([]byte(key), []byte(f.Metadata[key]))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(f.Tensors)) {
		t := f.Tensors[name]
		add([]byte(name), []byte(t.DType), fmt.Append(nil, t.Shape), t.Data)
	}
	return hex.EncodeToString(h.Sum(nil))
}
