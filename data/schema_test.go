package data_test

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

func TestSelect(t *testing.T) {
	for _, c := range []struct {
		training   string
		columns    []string
		features   []int
		text, want string
	}{
		{namedFile, []string{"B", "colour"}, []int{2, 1}, "colour,b\nred,8\n", "[b colour=red] [8 1]"},
		{zeroBasedFile, []string{"3", "1"}, []int{2, 0}, "1 0:7 1:8 2:9\n", "[3 1] [9 7]"},
	} {
		whole := schemaOf(t, c.training)
		var found []int
		for _, column := range c.columns {
			indices, err := whole.FeaturesOf(column)
			if err != nil {
				t.Fatal(err)
			}
			found = append(found, indices...)
		}
		if !slices.Equal(found, c.features) {
			t.Errorf("the features of %q are %v, want %v", c.columns, found, c.features)
		}
		selected, err := whole.Select(c.columns...)
		if err != nil {
			t.Fatal(err)
		}
		table, err := readLike(c.text, selected)
		wantTable(t, table, err, c.want, "")
	}
}

func TestRefuseSelection(t *testing.T) {
	s := schemaOf(t, namedFile)
	for want, columns := range map[string][]string{"at least one": nil, `no column "y"`: {"y"}, "twice": {"a", "A"}} {
		_, err := s.Select(columns...)
		testkit.WantError(t, err, want)
	}
}

// Saved models hold this JSON.
func TestSchemaKeepsItsJSON(t *testing.T) {
	const want = `{"columns":[{"name":"a","position":1},{"name":"colour","position":2,"categories":["blue","red"]},{"name":"b","position":4}],` +
		`"named":true,"source_columns":4,"target":"y","target_position":3,"missing":["-999"]}`
	if got, err := json.Marshal(schemaOf(t, namedFile)); err != nil || string(got) != want {
		t.Errorf("got %s, %v\nwant %s", got, err, want)
	}
}

func TestReadLikeRefusesAnInvalidSchema(t *testing.T) {
	a := data.Column{Name: "a", Position: 1}
	for want, s := range map[string]data.Schema{
		"no features":        {},
		"outside the range":  {Numbered: 1 << 30},
		"both":               {Numbered: 1, Columns: []data.Column{a}},
		"yet names":          {Numbered: 1, Named: true},
		"repeated":           {Columns: []data.Column{a, {Name: "a", Position: 2}}},
		"out of range":       {Columns: []data.Column{{Name: "a", Position: 3}}, SourceColumns: 2},
		"target is column 3": {Columns: []data.Column{a}, SourceColumns: 2, TargetPosition: 3},
		"repeats a category": {Columns: []data.Column{{Name: "a", Position: 1, Categories: []string{"x", "x"}}}},
	} {
		_, err := readLike("a\n1\n", s)
		testkit.WantError(t, err, "invalid schema", want)
	}
}
