package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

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
	text := strconv.FormatFloat(rounded, 'f', max(2-int(math.Floor(math.Log10(rounded))), 0), 64)
	if rounded >= 1000 {
		return grouped(text)
	}
	return text
}

// count writes n in full, or a dash for 0.
func count(n int64) string {
	if n == 0 {
		return "–"
	}
	return grouped(strconv.FormatInt(n, 10))
}

func grouped(digits string) string {
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

func microseconds(seconds float64) string { return figure(1e6 * seconds) }
