// Package excel lets package data read Excel workbooks (.xlsx and .xlsm). It has no API. Import it for its
// effect, and then call data.Read as for any other file:
//
//	import _ "github.com/nestgrad/nestgrad/data/excel"
//
// A sheet is read as the same table in CSV would be, but its numbers keep the digits that Excel does not
// display. A formula gives the value that was saved with it. The field Sheet of data.Format chooses the sheet.
package excel

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/nestgrad/nestgrad/data/internal/binaryfile"
	"github.com/nestgrad/nestgrad/data/internal/textfile"
)

func init() { binaryfile.Register(binaryfile.Workbook, read) }

func read(content []byte, o binaryfile.Options, write func([]string) error) (notices []string, err error) {
	if err := checkArchive(content); err != nil {
		return nil, err
	}
	book, err := excelize.OpenReader(bytes.NewReader(content))
	if err != nil {
		return nil, binaryfile.Damaged(err)
	}
	defer func() { _ = book.Close() }()
	all := book.GetSheetList()
	candidates, err := candidateSheets(book, o.Sheet)
	if err != nil {
		return nil, err
	}
	for _, name := range candidates {
		s := sheet{book: book, name: name, options: o}
		if err := s.survey(); err != nil {
			return nil, err
		}
		if s.width == 0 {
			continue
		}
		if o.Sheet == "" && len(all) > 1 {
			notices = []string{fmt.Sprintf("read the sheet %s; Format.Sheet chooses among %s", textfile.Quote(name), listed(all))}
		}
		return notices, s.write(write)
	}
	return nil, fmt.Errorf("there are no cells in %s; Format.Sheet chooses among %s", listed(candidates), listed(all))
}

// candidateSheets returns the sheet with a name or a number, or else all that are visible.
func candidateSheets(book *excelize.File, wanted string) ([]string, error) {
	names := book.GetSheetList()
	if wanted == "" {
		return slices.DeleteFunc(names, func(name string) bool {
			visible, _ := book.GetSheetVisible(name)
			return !visible
		}), nil
	}
	i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(strings.TrimSpace(name), strings.TrimSpace(wanted)) })
	if n, err := strconv.Atoi(wanted); i < 0 && err == nil && n <= len(names) {
		i = n - 1
	}
	if i < 0 {
		return nil, fmt.Errorf("Format.Sheet: there is no sheet %q; the sheets are %s", wanted, listed(names))
	}
	return names[i : i+1], nil
}

func listed(names []string) string {
	const most = 20
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		shown = append(shown, textfile.Quote(name))
	}
	if len(names) > most {
		shown = append(shown, "…")
	}
	return strings.Join(shown, ", ")
}
