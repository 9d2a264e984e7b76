package data

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/nestgrad/nestgrad/data/internal/store"
)

const maxFeatures = 1 << 26

// Read reads a table or a LIBSVM file. The path "-" is standard input.
func Read(path string, o Options) (*Table, error) {
	if path == "-" {
		return ReadFrom(os.Stdin, "standard input", o)
	}
	b, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return ReadFrom(strings.NewReader(string(b)), path, o)
}

// ReadLike reads a file to predict on, with the features of s.
func ReadLike(path string, s Schema, f Format) (*Table, error) {
	o := Options{NoTarget: true, Format: f}
	if s.Numbered == 0 {
		o.Features = s.Names()
	}
	t, err := Read(path, o)
	if err == nil && t.width <= s.Width() {
		t.schema, t.width = s, s.Width()
	}
	return t, err
}

// ReadFrom is like [Read] for a stream. Messages call it by the given name.
func ReadFrom(r io.Reader, name string, o Options) (*Table, error) {
	b, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	lines := strings.Split(strings.TrimSpace(string(b)), "\n")
	if !strings.Contains(lines[0], ",") {
		rows, s := new(store.Sparse), Schema{Target: "label"}
		var target []float64
		for n, line := range lines {
			label, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
			y, err := strconv.ParseFloat(label, 64)
			if err != nil {
				return nil, fmt.Errorf("%s, line %d: %w", name, n+1, err)
			}
			var index []int32
			var value []float64
			for _, pair := range strings.Fields(rest) {
				i, v, _ := strings.Cut(pair, ":")
				j, _ := strconv.Atoi(i)
				x, _ := strconv.ParseFloat(v, 64)
				index, value, s.Numbered = append(index, int32(j-1)), append(value, x), max(s.Numbered, j)
			}
			rows.Add(index, value)
			target = append(target, y)
		}
		return newSparseTable(s, rows, target, nil), nil
	}
	var columns []Column
	for j, name := range strings.Split(lines[0], ",") {
		columns = append(columns, Column{Name: strings.TrimSpace(name), Position: j + 1})
	}
	d, y := newDirectory(columns), len(columns)-1
	if o.Target != "" {
		if y, err = d.find(o.Target); err != nil {
			return nil, err
		}
	}
	names := append([]string(nil), o.Features...)
	for j, c := range columns {
		if len(o.Features) == 0 && (j != y || o.NoTarget) {
			names = append(names, c.Name)
		}
	}
	var rows [][]float64
	var target []float64
	for _, line := range lines[1:] {
		cells := strings.Split(line, ",")
		cell := func(j int) float64 {
			x, err := strconv.ParseFloat(strings.TrimSpace(cells[min(j, len(cells)-1)]), 64)
			if err != nil {
				x, _ = strconv.ParseFloat("NaN", 64)
			}
			return x
		}
		var row []float64
		for _, name := range names {
			j, err := d.find(name)
			if err != nil {
				return nil, err
			}
			row = append(row, cell(j))
		}
		rows = append(rows, row)
		if !o.NoTarget {
			target = append(target, cell(y))
		}
	}
	if !o.NoTarget {
		names = append(names, columns[y].Name)
	}
	return FromRows(rows, target, names...)
}
