package data_test

import (
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

// An endless reader repeats its text, and counts the bytes that it gave.
type endless struct {
	text string
	n    int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.n%len(e.text):])
	e.n += n
	return n, nil
}

// allocated returns the bytes that f allocates, whether or not it frees them.
func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// Each input is endless, so only a limit can end its reading.
func TestPastALimit(t *testing.T) {
	const mib = 1 << 20
	for _, c := range []struct {
		name, start, repeated, want string
		input, memory               int // bounds in MiB
	}{
		{"line", "", strings.Repeat("7", 4096), "line 1: the line is longer than the limit of 16 MiB", 17, 32},
		{"later line", "a,y\n1,2\n", strings.Repeat("7", 4096), "line 3: the line is longer", 17, 32},
		{"columns", "", strings.Repeat("1,", 200_000) + "1\n", "limit of 200000 columns", 17, 128},
		{"open quote", "a,y\n1,2\n\"", strings.Repeat("1,2\n", 1024), "line 3: a cell opens a quote", 17, 128},
		{"index", "1 1:1\n1 60000001:1\n", strings.Repeat("1 1:1\n", 1024), "limit of 60000000", 1, 4},
		{"expansion", "", gzipped(t, strings.Repeat("0.00,0.00\n", 400_000)), "500 times its compressed size", 1, 128},
	} {
		t.Run(c.name, func(t *testing.T) {
			rest := &endless{text: c.repeated}
			var err error
			memory := allocated(func() {
				_, err = data.ReadFrom(io.MultiReader(strings.NewReader(c.start), rest), "file", data.Options{})
			})
			testkit.WantError(t, err, c.want)
			t.Logf("read %.1f MiB and allocated %.1f MiB", float64(rest.n)/mib, float64(memory)/mib)
			if rest.n > c.input*mib || memory > uint64(c.memory)*mib {
				t.Errorf("want at most %d and %d MiB", c.input, c.memory)
			}
		})
	}
}

func TestAtALimit(t *testing.T) {
	if wide := mustRead(t, strings.Repeat(strings.Repeat("5,", 199_999)+"5\n", 2), data.Options{}); wide.Width() != 199_999 {
		t.Errorf("the table has %d features, want 199999", wide.Width())
	}
	var sparse *data.Table
	memory := allocated(func() { sparse = mustRead(t, "1 60000000:1\n-1 1:1\n", data.Options{}) })
	if sparse.Width() != 60_000_000 || memory > 4<<20 {
		t.Errorf("%d features took %d bytes", sparse.Width(), memory)
	}
}

func TestReadingAllocatesLittleBeyondTheNumbers(t *testing.T) {
	const rows, columns = 50_000, 29
	text := strings.Repeat(strings.Repeat("0.25,", columns-1)+"1\n", rows)
	if memory := allocated(func() { mustRead(t, text, data.Options{}) }); memory > 2*8*rows*columns {
		t.Errorf("allocated %d bytes for numbers that take %d", memory, 8*rows*columns)
	}
}
