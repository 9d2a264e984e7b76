package ranks

import (
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"math"
	"math/bits"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sys/cpu"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

// Same fails on all ranks unless they have the same build, the same arithmetic and
// the same settings, by name.
func (t *Team) Same(settings map[string]string) error {
	if t == nil {
		return nil
	}
	// Every rank takes the optimizer's step itself, and must round it alike.
	arithmetic := fmt.Sprintf("%s with %s kernels", runtime.GOARCH, kernel.Active())
	if runtime.GOARCH == "amd64" && !cpu.X86.HasFMA {
		arithmetic += " and no FMA"
	}
	own := []map[string]string{{"arithmetic": arithmetic}, {"build": build()}, {}}
	for name, value := range settings {
		own[2][name] = strings.ToValidUTF8(value, "?") // so that JSON keeps it
	}
	cures := []string{
		"use machines of one kind, or set NESTGRAD_KERNEL on all to a path that all have",
		"start the same binary on all ranks",
		"give all ranks the same data and settings",
	}
	first, err := shareJSON(t, own)
	for i := 0; err == nil && i < min(len(own), len(first)); i++ {
		err = compare(own[i], first[i], cures[i])
	}
	return t.Settle(err)
}

func compare(own, first map[string]string, cure string) error {
	show := func(value string) string {
		if value == "" {
			return "not given"
		}
		return fmt.Sprintf("%q", value)
	}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(first)), slices.Sorted(maps.Keys(own))) {
		if own[name] != first[name] {
			return fmt.Errorf("its %s is %s, and on rank 0 it is %s; %s", name, show(own[name]), show(first[name]), cure)
		}
	}
	return nil
}

// build identifies the running binary by its content, or, if that cannot be read,
// by what the compiler recorded in it.
var build = sync.OnceValue(func() string {
	digest := sha256.New()
	if copyExecutable(digest) != nil {
		digest.Reset()
		info, _ := debug.ReadBuildInfo()
		fmt.Fprint(digest, info)
	}
	return fmt.Sprintf("%.8x", digest.Sum(nil))
})

func copyExecutable(w io.Writer) error {
	path, err := os.Executable()
	if err != nil {
		return err
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	_, err = io.Copy(w, f)
	return err
}

// Mix returns a digest of a digest and one more word.
func Mix(digest, word uint64) uint64 {
	high, low := bits.Mul64(digest^0xa0761d6478bd642f, word^0xe7037ed1a0b428db)
	return high ^ low
}

// Digest returns a word that tells vectors apart that differ by accident.
func Digest(v []float64) (digest uint64) {
	for _, value := range v {
		digest = bits.RotateLeft64(digest, 7) + math.Float64bits(value)
	}
	return digest
}
