package excel_test

import (
	"fmt"
	"log"

	"github.com/xuri/excelize/v2"

	"github.com/nestgrad/nestgrad/data"
	_ "github.com/nestgrad/nestgrad/data/excel"
)

// With the blank import, package data recognizes a workbook by its content. This one is made in memory.
// For a file, call data.Read("rents.xlsx", options).
func Example() {
	book := excelize.NewFile()
	for i, row := range [][]any{{"area", "rent"}, {42, 380}, {88, 890}} {
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row); err != nil {
			log.Fatal(err)
		}
	}
	file, err := book.WriteToBuffer()
	if err != nil {
		log.Fatal(err)
	}

	table, err := data.ReadFrom(file, "rents.xlsx", data.Options{Target: "rent", Format: data.Format{Sheet: "Sheet1"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.Len(), "rows of", table.Schema().Names(), "and the first rent is", table.Target(0))
	// Output: 2 rows of [area] and the first rent is 380
}
