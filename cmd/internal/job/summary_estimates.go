package job

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
)

// estimateTables returns a table for each heading among the estimates.
func (s *Summary) estimateTables() (tables []report.Table) {
	var stdErr float64 // to which a row is rounded; one that has none follows the row above
	for i, e := range s.Estimates {
		if i == 0 || e.Heading != s.Estimates[i-1].Heading {
			tables = append(tables, report.Table{Header: []string{e.Heading, "estimate", "standard error", "95% interval"}})
		}
		if !math.IsNaN(e.StdErr) {
			stdErr = e.StdErr
		}
		cell := func(v float64) string {
			if math.IsNaN(v) {
				return ""
			}
			return supported(v, stdErr)
		}
		tables[len(tables)-1].Add("  "+e.Label, cell(e.Value), cell(e.StdErr), describeInterval(e, cell))
	}
	return tables
}

func describeInterval(e catalog.Estimate, cell func(float64) string) string {
	switch {
	case math.IsNaN(e.Low):
		return "none"
	case math.IsInf(e.Low, 0) || math.IsInf(e.High, 0):
		return "unbounded"
	}
	return cell(e.Low) + " to " + cell(e.High)
}

// writeEstimates writes the tables with tabs between their cells, each after an empty line.
func (s *Summary) writeEstimates(w io.Writer) {
	for _, table := range s.estimateTables() {
		_, _ = fmt.Fprintln(w)
		for _, row := range append([][]string{table.Header}, table.Rows...) {
			_, _ = fmt.Fprintf(w, "%s\t%s\n", printable(row[0]), strings.Join(row[1:], "\t"))
		}
	}
}
