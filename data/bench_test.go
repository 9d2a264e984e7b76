package data_test

import (
	"bufio"
	"errors"
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"

	"github.com/nestgrad/nestgrad/data"
)

var benchRows = flag.Int("rows", 100_000, "rows of the table in BenchmarkRead; HIGGS has 11000000")

const benchFeatures = 28

// A benchFormat says how a generated table is written.
type benchFormat struct {
	name      string
	verb      byte
	precision int
	libsvm    bool
}

// BenchmarkRead reads a generated table of a label and 28 features. Its metric
// memory/numbers is all that the process has ever taken from the system, over
// eight bytes a cell, so it is fair only for one format and one iteration.
func BenchmarkRead(b *testing.B) {
	for _, f := range []benchFormat{{"short", 'f', 6, false}, {"long", 'e', 18, false}, {"libsvm", 'f', 6, true}} {
		b.Run(f.name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "table")
			b.SetBytes(f.generate(b, path))
			for b.Loop() {
				if table, err := data.Read(path, data.Options{}); err != nil || table.Len() != *benchRows {
					b.Fatalf("want %d rows; error: %v", *benchRows, err)
				}
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/float64(8*(benchFeatures+1)**benchRows), "memory/numbers")
		})
	}
}

// generate writes the table and returns its size.
func (f benchFormat) generate(b *testing.B, path string) (size int64) {
	file, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	w, random := bufio.NewWriterSize(file, 1<<20), rand.New(rand.NewPCG(1, 2))
	// Drawing from a pool is far quicker than formatting each number.
	pool := make([]string, 1<<14)
	for k := range pool {
		pool[k] = strconv.FormatFloat(float64(float32(random.NormFloat64())), f.verb, f.precision, 64)
	}
	var line []byte
	for range *benchRows {
		line = f.appendRow(line[:0], pool, random)
		n, _ := w.Write(line) // Flush reports the error
		size += int64(n)
	}
	if err := errors.Join(w.Flush(), file.Sync(), file.Close()); err != nil {
		b.Fatal(err)
	}
	return size
}

func (f benchFormat) appendRow(line []byte, pool []string, random *rand.Rand) []byte {
	line = strconv.AppendInt(line, random.Int64N(2), 10)
	for j := range int64(benchFeatures) {
		if f.libsvm {
			line = append(strconv.AppendInt(append(line, ' '), j+1, 10), ':')
		} else {
			line = append(line, ',')
		}
		line = append(line, pool[random.IntN(len(pool))]...)
	}
	return append(line, '\n')
}
