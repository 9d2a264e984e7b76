// Package parquet lets package data read Parquet files. It has no API. Import it for its effect, and then call
// data.Read as for any other file:
//
//	import _ "github.com/nestgrad/nestgrad/data/parquet"
//
// A file is read as the same table in CSV would be. Messages therefore count a header line, and call the first
// row line 2. An index that pandas stored becomes the first column. Columns of lists or maps are left out.
package parquet

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/nestgrad/nestgrad/data/internal/binaryfile"
	"github.com/nestgrad/nestgrad/data/internal/textfile"
)

func init() { binaryfile.Register(binaryfile.Parquet, read) }

// A column is one of the file's that holds a single value for each row.
type column struct {
	name string
	leaf int
	text func(parquet.Value) string
}

func read(content []byte, o binaryfile.Options, write func([]string) error) (notices []string, err error) {
	file, err := parquet.OpenFile(bytes.NewReader(content), int64(len(content)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, binaryfile.Damaged(err)
	}
	var size float64
	for _, group := range file.Metadata().RowGroups {
		for _, chunk := range group.Columns {
			size += float64(chunk.MetaData.TotalUncompressedSize)
		}
	}
	if err := textfile.CheckExpansion(size, int64(len(content))); err != nil {
		return nil, err
	}
	columns, notices := columnsOf(file, o)
	if len(columns) == 0 {
		return nil, errors.New("every column holds lists or maps; give each number a column of its own")
	}
	cells, byLeaf := make([]string, len(columns)), make([]parquet.Value, len(file.Schema().Columns()))
	for j, c := range columns {
		cells[j] = c.name
	}
	err = write(cells)
	for _, group := range file.RowGroups() {
		if err != nil {
			break
		}
		err = eachRow(group, func(row parquet.Row) error {
			for _, v := range row {
				byLeaf[v.Column()] = v
			}
			for j, c := range columns {
				if cells[j] = "NaN"; !byLeaf[c.leaf].IsNull() {
					cells[j] = c.text(byLeaf[c.leaf])
				}
			}
			return write(cells)
		})
	}
	return notices, err
}

func eachRow(group parquet.RowGroup, visit func(parquet.Row) error) error {
	rows, batch := group.Rows(), make([]parquet.Row, 64)
	defer func() { _ = rows.Close() }()
	for {
		n, readErr := rows.ReadRows(batch)
		for _, row := range batch[:n] {
			if err := visit(row); err != nil {
				return err
			}
		}
		switch {
		case errors.Is(readErr, io.EOF):
			return nil
		case readErr != nil:
			return binaryfile.Damaged(readErr)
		}
	}
}

func columnsOf(file *parquet.File, o binaryfile.Options) (columns []column, notices []string) {
	var pandas struct {
		Index []json.RawMessage `json:"index_columns"` // names, or the description of a range
	}
	metadata, _ := file.Lookup("pandas")
	_ = json.Unmarshal([]byte(metadata), &pandas) // other programs write none
	leaves := slices.DeleteFunc(slices.Clone(file.Metadata().Schema[1:]), func(e format.SchemaElement) bool { return !e.Type.Valid })
	indices := 0
	for _, path := range file.Schema().Columns() {
		leaf, _ := file.Schema().Lookup(path...)
		c := column{strings.Join(path, "."), leaf.ColumnIndex, writerOf(leaves[leaf.ColumnIndex], leaf.Node.Type(), o)}
		isIndex := slices.ContainsFunc(pandas.Index, func(raw json.RawMessage) bool {
			var name string
			return json.Unmarshal(raw, &name) == nil && name == c.name
		})
		switch {
		case leaf.MaxRepetitionLevel > 0:
			notices = append(notices, fmt.Sprintf("left out the column %s, which holds lists or maps", textfile.Quote(path[0])))
		case isIndex:
			if c.name == "__index_level_0__" {
				c.name = ""
			}
			columns = slices.Insert(columns, indices, c)
			indices++
		default:
			columns = append(columns, c)
		}
	}
	return columns, slices.Compact(notices)
}
