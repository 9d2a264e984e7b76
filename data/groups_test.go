package data_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

func wantGroups(t *testing.T, table *data.Table, want ...int) {
	t.Helper()
	if got := table.Groups(); !slices.Equal(got, want) {
		t.Errorf("the groups are %.60s, want %.60s", fmt.Sprint(got), fmt.Sprint(want))
	}
}

func TestGroupsComeFromAColumn(t *testing.T) {
	const file = "x,y,g,w\n,0,C,1\n1,10,B,1\n2,20,NA,1\n3,30,A,1\n4,40,B,3\n"
	table, err := read(file, data.Options{Groups: "g", Weights: "w"})
	wantTable(t, table, err, "[x] [1]→10 [3]→30 [4]→40", `dropped 2 of 5 rows for missing values in "x" (1), "g" (1)`)
	wantGroups(t, table, 0, 1, 0)
	if got := table.Weights(); got[2] != 3*got[0] {
		t.Errorf("the weights are %v", got)
	}

	table, err = read(file, data.Options{Groups: "g", Target: "y", Features: []string{"g", "x"}})
	wantTable(t, table, err, "[g=B x] [1 1]→10 [0 3]→30 [1 4]→40", "in \"g\" (1), \"x\" (1)\n")
	wantGroups(t, table, 0, 1, 0)

	table, err = read("g,y\n7,1\n-9,2\n5,3\n7,4\n", data.Options{Groups: "1", Features: []string{"g"}, Format: data.Format{Missing: []string{"-9"}}})
	wantTable(t, table, err, "[g] [7]→1 [5]→3 [7]→4", "dropped 1 of 4")
	wantGroups(t, table, 0, 1, 0)

	for text, words := range map[string]string{
		"x,y\n1,2\n": `Options.Groups: there is no column "g"`, "1 1:2\n": "no column of groups",
		"x,y,g\n1,2,\n3,4,\n": `column 3 ("g"), have no values`, "g\n1\n2\n": "both the target and the groups",
	} {
		_, err := read(text, data.Options{Groups: "g"})
		testkit.WantError(t, err, words)
	}
}

func TestOnlyEqualCellsShareAGroup(t *testing.T) {
	for cells, want := range map[string][]int{
		"1 1.0 1,00 10 1.000 1.5":                              {0, 0, 0, 1, 2, 3},
		"9007199254740992 9007199254740993 9007199254740993.0": {0, 1, 1},
		"0E12 0E34 007 7 v1.0 v1 2024-01-31":                   {0, 1, 2, 3, 4, 5, 6},
		"Zürich Zu\u0308rich zürich":                           {0, 0, 1},
	} {
		file := "x;y;g\n1;2;" + strings.ReplaceAll(cells, " ", "\n1;2;") + "\n"
		wantGroups(t, mustRead(t, file, data.Options{Groups: "g"}), want...)
	}
}

func TestThereMayBeManyGroups(t *testing.T) {
	want := make([]int, 200_000)
	file := "person,x,y\n" + lines(len(want), func(i int) string {
		want[i] = i / 2
		return fmt.Sprintf("p%d,%d,1", i/2, i%7)
	})
	table := mustRead(t, file, data.Options{Groups: "person"})
	wantGroups(t, table, want...)
	if table.Width() != 1 || len(table.Notices()) > 0 {
		t.Errorf("there are %d features, and the notices %q", table.Width(), table.Notices())
	}
}

func TestWithGroupsTakesAnyLabels(t *testing.T) {
	plain, labels := mustRead(t, "x,z,y\n1,2,3\n4,5,6\n7,8,9\n", data.Options{}), []int{9, -4, 9}
	grouped := testkit.Must(plain.WithGroups(labels))(t)
	labels[1], grouped.Groups()[1] = 9, 0
	wantGroups(t, grouped, 0, 1, 0)
	wantGroups(t, testkit.Must(grouped.WithWeights([]float64{1, 2, 3}))(t), 0, 1, 0)
	wantGroups(t, testkit.Must(grouped.Like(mustRead(t, "z,y\n1,2\n", data.Options{}).Schema()))(t), 0, 1, 0)
	if plain.Groups() != nil {
		t.Errorf("the first table has the groups %v", plain.Groups())
	}
	with := func(labels ...int) string { return testkit.Must(grouped.WithGroups(labels))(t).Fingerprint() }
	if got := grouped.Fingerprint(); got != with(1, 2, 1) || got == with(1, 1, 2) || got == with() || with() != plain.Fingerprint() {
		t.Error("the fingerprint does not follow the groups")
	}
	_, err := plain.WithGroups([]int{1})
	testkit.WantError(t, err, "got 1 group label for 3 rows")
}

func TestSplitKeepsGroupsWhole(t *testing.T) {
	table := mustRead(t, "g,y\n"+lines(60, func(i int) string { return fmt.Sprintf("%d,0", i*7%20) }), data.Options{Groups: "g", Features: []string{"g"}})
	for seed := range uint64(20) {
		rest, held, _ := table.Split(0.25, seed)
		train, validation, _ := rest.Split(0.2, seed)
		for part, groups := range map[*data.Table]int{train: 12, validation: 3, held: 5} {
			var labels []int
			for _, row := range rowsOf(part) {
				labels = append(labels, int(row[0]))
			}
			wantGroups(t, part, testkit.Must(part.WithGroups(labels))(t).Groups()...)
			if got := slices.Max(part.Groups()) + 1; got != groups || part.Len() != 3*groups {
				t.Errorf("a part has %d rows in %d groups, want %d groups of 3", part.Len(), got, groups)
			}
		}
	}
	_, _, err := testkit.Must(table.WithGroups(make([]int, 60)))(t).Split(0.25, 0)
	testkit.WantError(t, err, "holding out 0.25 of 1 group leaves none to train on")
}
