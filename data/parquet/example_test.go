package parquet_test

import (
	"fmt"
	"log"

	"github.com/nestgrad/nestgrad/data"
	_ "github.com/nestgrad/nestgrad/data/parquet"
)

// With the blank import, data.Read takes a Parquet file like any other table.
func Example() {
	table, err := data.Read("testdata/types.parquet", data.Options{Features: []string{"town", "paid"}, Target: "cost"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.Len(), "rows of", table.Schema().Names())
	// Output: 3 rows of [town=Köln paid=True]
}
