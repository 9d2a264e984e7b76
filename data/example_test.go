package data_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/nestgrad/nestgrad/data"
)

// The file comes from a German spreadsheet, with a title, semicolons and
// decimal commas.
func ExampleRead() {
	table, err := data.Read("testdata/flats.csv", data.Options{Target: "rent"})
	if err != nil {
		log.Fatal(err)
	}
	for _, notice := range table.Notices() {
		fmt.Println(notice)
	}
	row := make([]float64, table.Width())
	table.Row(row, 0)
	fmt.Println(table.Schema().Names(), row, table.Target(0))
	// Output:
	// skipped the lines above line 3 as titles, starting with "Flats let in spring"; Format.Skip sets their number
	// read the separator in numbers such as "1.250" (line 4, column 4 ("Rent")) as marking thousands; Format.Decimal changes that
	// left out column 1 ("Let on"), which holds dates or times such as "01.03.2024"
	// dropped 1 of 5 rows for missing values in "Area" (1)
	// column 2 ("Town") became 1 indicator, with "Bonn" as the reference
	// [Town=Köln Area] [1 72.5] 1250
}

// A LIBSVM file is recognized by its content, and its table stays sparse. The file counts its features
// from 1, and NonZeros counts them from 0.
func ExampleReadFrom() {
	const file = "+1 1:0.5 900:2\n-1 3:1\n"
	table, err := data.ReadFrom(strings.NewReader(file), "sample", data.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.Len(), table.Width(), table.Sparse())
	fmt.Println(table.NonZeros(0))
	// Output:
	// 2 900 true
	// [0 899] [0.5 2]
}

// An ambiguous file is refused, and a field of Format settles it.
func ExampleFormat() {
	const file = "weight;price\n1.250;3\n"
	_, err := data.ReadFrom(strings.NewReader(file), "sample", data.Options{})
	fmt.Println(err)

	table, err := data.ReadFrom(strings.NewReader(file), "sample", data.Options{Format: data.Format{Decimal: "comma"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.NonZeros(0))
	// Output:
	// sample: line 2, column 1 ("weight"): "1.250" could be a fraction or thousands, and no other number in the file tells which; set Format.Decimal to point or comma
	// [0] [1250]
}

// A file to predict on is read with the schema of the training file, so its columns may come in any
// order. A row with a missing value is kept, and gets NaN there.
func ExampleReadLikeFrom() {
	training, err := data.Read("testdata/flats.csv", data.Options{})
	if err != nil {
		log.Fatal(err)
	}
	const file = "area,town\n60,Bonn\n,Köln\n"
	table, err := data.ReadLikeFrom(strings.NewReader(file), "sample", training.Schema(), data.Format{})
	if err != nil {
		log.Fatal(err)
	}
	row := make([]float64, table.Width())
	for i := range table.Len() {
		table.Row(row, i)
		fmt.Println(row)
	}
	// Output:
	// [0 60]
	// [1 NaN]
}

// A table can be made from numbers in memory. Moments gives the mean and the standard deviation of each feature.
func ExampleFromRows() {
	rows := [][]float64{{1, 10}, {3, 10}}
	table, err := data.FromRows(rows, []float64{0.5, 1.5}, "dose", "age", "response")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.Moments())
	// Output: [2 10] [1 0]
}

func ExampleSchema_Select() {
	table, err := data.FromRows([][]float64{{12, 1, 30}}, []float64{6.3}, "schooling", "college nearby", "age", "wage")
	if err != nil {
		log.Fatal(err)
	}
	inputs, err := table.Schema().Select("schooling", "age")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(inputs.Names())
	// Output: [schooling age]
}
