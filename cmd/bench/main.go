// Bench runs nestgrad, PyTorch, JAX and gorgonia's own machine in turn on the same
// work, and prints their times as the Markdown tables of docs/reference/performance.md. It
// also times nestgrad on two workers and at ten times the size, and projects the
// speed of its NEON kernels.
//
//	go run ./cmd/bench [flags] [section ...]
//
// With no section it runs them all. The scripts for PyTorch and JAX are in the
// directory python. To leave both out, give -python "".
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// A section measures one kind of work, and prints its tables.
type section struct {
	name string
	run  func(*bench) error
}

var sections = []section{
	{"steps", compareSteps},
	{"paths", comparePaths},
	{"resnet", resNet.compare},
	{"photo", photo.compare},
	{"runs", compareRuns},
	{"accuracy", compareAccuracy},
	{"workers", compareWorkers},
	{"scale", compareScales},
	{"neon", projectNEON},
}

// A bench holds the settings that all sections share.
type bench struct {
	out      io.Writer
	python   string         // the interpreter that has PyTorch and JAX, or ""
	compiled bool           // whether torch.compile takes part
	only     *regexp.Regexp // the names of the workloads to run
	data     string         // the folder of the public data sets, or ""
	rounds   int
	turn     time.Duration // how long one contender runs in a round
	left     []string      // what the section in progress has left out, and why
}

const pythonVariable = "NESTGRAD_PYTHON"

func main() {
	if err := run(os.Stdout, os.Args[1:]); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(out io.Writer, args []string) (err error) {
	b, set := &bench{out: out}, flag.NewFlagSet("bench", flag.ContinueOnError)
	set.StringVar(&b.python, "python", cmp.Or(os.Getenv(pythonVariable), "python3"), `the interpreter that has PyTorch, JAX and optax, or "" for none (`+pythonVariable+" sets the default)")
	set.BoolVar(&b.compiled, "compiled", true, "try torch.compile too, which needs a C++ compiler and takes minutes")
	set.StringVar(&b.data, "data", os.Getenv("NESTGRAD_DATA"), "the folder of the public data sets (default: NESTGRAD_DATA)")
	set.IntVar(&b.rounds, "rounds", 7, "how many turns each contender has; the median is reported")
	set.DurationVar(&b.turn, "turn", 100*time.Millisecond, "how long a turn lasts, at least")
	only := set.String("only", "", "a regular expression for the names of the workloads to run")
	if err := errors.Join(set.Parse(args), kernel.Err()); err != nil {
		return err
	}
	for _, warning := range flags.StandardRepeats(set, args) {
		fmt.Fprintln(os.Stderr, "warning:", warning)
	}
	if b.only, err = regexp.Compile(*only); err != nil {
		return fmt.Errorf("-only: %w", err)
	}
	if b.rounds < 1 {
		return fmt.Errorf("-rounds must be at least 1, not %d", b.rounds)
	}
	chosen, err := choose(set.Args())
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%s on %s/%s, kernels %s, medians of %d rounds\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, kernel.Active(), b.rounds)
	for _, s := range chosen {
		fmt.Fprintf(out, "\n## %s\n\n", s.name)
		if err := s.run(b); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		for ; len(b.left) > 0; b.left = b.left[1:] {
			fmt.Fprintf(out, "\n%s\n", b.left[0])
		}
	}
	return nil
}

// choose returns the sections with the given names, or all if there is none.
func choose(names []string) (chosen []section, err error) {
	var known []string
	for _, s := range sections {
		known = append(known, s.name)
		if len(names) == 0 || slices.Contains(names, s.name) {
			chosen = append(chosen, s)
		}
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("there is no section %q: choose from %v, and put flags first", name, known)
		}
	}
	return chosen, nil
}

// header starts a Markdown table whose first column is text and the rest numbers.
func (b *bench) header(names ...string) {
	b.row(names...)
	fmt.Fprintf(b.out, "| --- |%s\n", strings.Repeat(" ---: |", len(names)-1))
}

func (b *bench) row(cells ...string) { fmt.Fprintf(b.out, "| %s |\n", strings.Join(cells, " | ")) }

// table prints a whole table, under a caption.
func (b *bench) table(caption string, rows [][]string, names ...string) {
	fmt.Fprintf(b.out, "\n%s\n\n", caption)
	b.header(names...)
	for _, row := range rows {
		b.row(row...)
	}
}

// figure writes x with three significant digits. A contender that did not run
// has a time of 0, and any figure made from that is written as a dash.
func figure(x float64) string {
	if !(x > 0) || math.IsInf(x, 0) {
		return "–"
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 2, 64), 64)
	if rounded >= 1000 {
		return report.Grouped(int64(rounded))
	}
	return strconv.FormatFloat(rounded, 'f', 2-int(math.Floor(math.Log10(rounded))), 64)
}

// count writes n in full, or a dash for 0.
func count(n int64) string {
	if n == 0 {
		return "–"
	}
	return report.Grouped(n)
}

func microseconds(seconds float64) string { return figure(1e6 * seconds) }
