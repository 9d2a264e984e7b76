package promise

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// ellipsis is the line that stands, in a page, for any lines of output that are left out.
const ellipsis = "..."

var (
	number = regexp.MustCompile(`-?\d+(?:,\d{3})*(?:\.(\d+))?(e[-+]\d+)?`)
	// duration finds the times of a summary, which depend on the machine.
	duration = regexp.MustCompile(`\d[\d.e+-]* s\b`)
)

// A tolerance is the share by which a printed number may differ from the shown one, since processors round
// differently and training magnifies that. A number may also be off by two in its last digit.
type tolerance float64

// alike reports whether a printed line has the words of a shown one, and nearly its numbers.
func (share tolerance) alike(shown, printed string) bool {
	shown, printed = duration.ReplaceAllString(shown, "s"), duration.ReplaceAllString(printed, "s")
	if !sameWords(shown, printed) {
		return false
	}
	value := func(text string) float64 {
		v, _ := strconv.ParseFloat(strings.ReplaceAll(text, ",", ""), 64)
		return v
	}
	return slices.EqualFunc(number.FindAllStringSubmatch(shown, -1), number.FindAllString(printed, -1), func(parts []string, other string) bool {
		lastDigit := value("1"+parts[2]) * math.Pow10(-len(parts[1]))
		return math.Abs(value(other)-value(parts[0])) <= max(float64(share)*math.Abs(value(parts[0])), 2.01*lastDigit)
	})
}

func sameWords(a, b string) bool {
	words := func(line string) []string { return strings.Fields(number.ReplaceAllString(line, "#")) }
	return slices.Equal(words(a), words(b))
}

// match pairs the shown lines with printed ones, in order. It returns the shown lines as they
// were printed, with their ellipses, or nil if they cannot be paired.
func match(shown, printed []string, same func(shown, printed string) bool) []string {
	switch {
	case len(shown) == 0 && len(printed) == 0:
		return []string{}
	case len(shown) > 0 && shown[0] == ellipsis:
		for skipped := range len(printed) + 1 {
			if rest := match(shown[1:], printed[skipped:], same); rest != nil {
				return append([]string{ellipsis}, rest...)
			}
		}
	case len(shown) > 0 && len(printed) > 0 && same(shown[0], printed[0]):
		if rest := match(shown[1:], printed[1:], same); rest != nil {
			return append([]string{printed[0]}, rest...)
		}
	}
	return nil
}

func TestShownOutputMatchesOnlyWhatIsNearIt(t *testing.T) {
	printed := []string{"work  1,000 samples in 2.5 s", "", "price   7.96", "error  3.1e-05"}
	for shown, want := range map[string]bool{
		"work 1,050 samples in 90 s\n\nprice 7.5\nerror 3.3e-05": true,
		"...\nprice 8\n...":       true,
		"...\nprice 7.1\n...":     false,
		"...\nprice -7.96\n...":   false,
		"...\ncost 7.96\n...":     false,
		"...\nerror 3.1e-04":      false,
		"...\nprice 7.96":         false,
		"...\nerror 3e-05\nprice": false,
	} {
		if got := match(strings.Split(shown, "\n"), printed, tolerance(0.1).alike) != nil; got != want {
			t.Errorf("%q matches: %v", shown, got)
		}
	}
}
