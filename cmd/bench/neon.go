package main

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// neonCores are the processors whose models llvm-mca runs.
var neonCores = []string{"apple-m1", "neoverse-v2", "neoverse-n1"}

// neonLoops are the routines whose first inner loop is projected.
var neonLoops = []struct{ routine, meaning string }{
	{"panel4WholeNEONF32", "product, float32"},
	{"panel4WholeNEONF64", "product, float64"},
	{"panel2WholeNEONF32", "product of 8 columns"},
	{"panel1WholeNEONF32", "product of 4 columns"},
	{"indexedPanel4WholeNEONF32", "convolution, float32"},
	{"indexedPanel4WholeNEONF64", "convolution, float64"},
}

// projectNEON prints the share of each core's peak that llvm-mca expects of the inner loops for arm64. It
// compiles them with the go command, so it must run within the module.
func projectNEON(b *bench) error {
	if !b.only.MatchString("neon") {
		return nil
	}
	if _, err := multiplyAddsPerCycle("nop\n", "neoverse-v2"); err != nil {
		b.left = append(b.left, "The projection is left out: put llvm-mca and llvm-objdump on the PATH, from an LLVM that knows the Neoverse V2, such as 19.")
		return nil
	}
	dir, err := os.MkdirTemp("", "nestgrad-bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	binary := filepath.Join(dir, "kernel")
	build := exec.Command("go", "test", "-c", "-o", binary, "github.com/nestgrad/nestgrad/internal/kernel")
	build.Env = append(os.Environ(), "GOOS=linux", "GOARCH=arm64")
	if _, err := output(build); err != nil {
		return err
	}
	b.header(append([]string{"% of the peak, of so many vectors in a cycle"}, neonCores...)...)
	for _, l := range neonLoops {
		symbol := "github.com/nestgrad/nestgrad/internal/kernel." + l.routine + ".abi0"
		listing, err := output(exec.Command("llvm-objdump", "--no-show-raw-insn", "--disassemble-symbols="+symbol, binary))
		if err != nil {
			return err
		}
		cells, loop := []string{l.meaning}, firstLoop(listing)
		for _, core := range neonCores {
			rate, err := multiplyAddsPerCycle(loop, core)
			peak, peakErr := multiplyAddsPerCycle(peakOf(loop), core)
			if err := cmp.Or(err, peakErr); err != nil {
				return fmt.Errorf("%s: %w", l.routine, err)
			}
			cells = append(cells, fmt.Sprintf("%.0f, of %.1f", 100*rate/peak, peak))
		}
		b.row(cells...)
	}
	return nil
}

func output(command *exec.Cmd) (string, error) {
	command.Stderr = os.Stderr
	out, err := command.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w", command.Args[0], err)
	}
	return string(out), err
}

var (
	instruction = regexp.MustCompile(`(?m)^ *([0-9a-f]+):\s+(.+)$`)
	branch      = regexp.MustCompile(`^(b\.\w+)\s+0x([0-9a-f]+)`)
	multiplyAdd = regexp.MustCompile(`fmla\s+v\d+(\.\w+), v\d+\.\w+, v\d+(\S+)`)
	totalCycles = regexp.MustCompile(`Total Cycles: +(\d+)`)
)

// firstLoop returns the instructions of a listing from the target of its first branch backwards to that branch.
func firstLoop(listing string) string {
	var addresses, lines []string
	for _, match := range instruction.FindAllStringSubmatch(listing, -1) {
		if to := branch.FindStringSubmatch(match[2]); to != nil && slices.Contains(addresses, to[2]) {
			return strings.Join(slices.Concat([]string{"loop:"}, lines[slices.Index(addresses, to[2]):], []string{to[1] + " loop\n"}), "\n")
		}
		addresses, lines = append(addresses, match[1]), append(lines, match[2])
	}
	return ""
}

// peakOf returns a loop of nothing but independent multiply-adds, of the kind that a loop has.
func peakOf(loop string) (peak string) {
	match := multiplyAdd.FindStringSubmatch(loop)
	for sum := 2; sum < 32 && match != nil; sum++ {
		peak += fmt.Sprintf("fmla v%d%s, v0%[2]s, v1%s\n", sum, match[1], match[2])
	}
	return peak
}

func multiplyAddsPerCycle(loop, core string) (float64, error) {
	const rounds = 1000
	mca := exec.Command("llvm-mca", "-mtriple=aarch64", "-mcpu="+core, fmt.Sprint("-iterations=", rounds))
	mca.Stdin = strings.NewReader(loop)
	report, err := output(mca)
	match := totalCycles.FindStringSubmatch(report)
	if match == nil {
		return 0, fmt.Errorf("llvm-mca has counted no cycles: %w", err)
	}
	cycles, err := strconv.ParseFloat(match[1], 64)
	return float64(rounds*strings.Count(loop, "fmla")) / cycles, err
}
