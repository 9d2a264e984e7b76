package job

import (
	"math"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/mlmc"
)

func TestAnEstimateHasTheDigitsThatItsErrorSupports(t *testing.T) {
	for want, c := range map[string][2]float64{
		"0.1912 ± 0.0013": {0.191234567, 0.00126}, "19450 ± 320": {19445.4, 321}, "2.00 ± 0.10": {1.999, 0.0996},
		"0.00 ± 0.25": {-0.001, 0.25}, "-3.1416e-09 ± 2.5e-12": {-3.14159e-9, 2.5e-12}, "1.23e+12 ± 4.0e+11": {1.234e12, 4e11},
		"1.23457 ± 0": {1.234567, 0},
	} {
		if got := supported(c[0], c[1]) + " ± " + supported(c[1], c[1]); got != want {
			t.Errorf("%v is written %s, want %s", c, got, want)
		}
	}
	got := lines(catalog.Figures{
		{Key: "a", Label: "a", Value: math.Pi}, {Key: "a_se", Label: "error", Value: 0.12345}, {Key: "b", Label: "b", Value: math.Pi}, {Key: "for JSON"},
	})
	if want := []Line{{"a", "3.14"}, {"error", "0.12"}, {"b", "3.14159"}}; !slices.Equal(got, want) {
		t.Errorf("the lines are %q, want %q", got, want)
	}
}

func TestAnEstimateThatAFewDrawsMakeIsWarnedOfOnce(t *testing.T) {
	for v, want := range map[mlmc.Value]int{
		{Mean: 1, StdErr: 0.5, Erratic: true}: 1, {Mean: 1, StdErr: 0.1, Erratic: true}: 0, {Mean: 1, StdErr: 0.5}: 0,
	} {
		var s Summary
		s.warnOfErratic(v, 1)
		if s.warnOfErratic(v, 1); len(s.Warnings) != want {
			t.Errorf("%+v gives the warnings %q", v, s.Warnings)
		}
	}
}
