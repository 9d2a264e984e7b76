package numeral

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"testing"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]Number{
		"12":          {Value: 12, Form: Whole},
		"-1e3":        {Value: -1000, Form: Whole},
		"1 234":       {Value: 1234, Form: Whole},
		"１２":          {Value: 12, Form: Whole},
		"3504.":       {Value: 3504, Form: Point},
		"0.234":       {Value: 0.234, Form: Point},
		"1,234.5":     {Value: 1234.5, Form: Point},
		"12,34,567":   {Value: 1234567, Form: Point},
		"$1'234.50":   {Value: 1234.5, Form: Point},
		"−1,5":        {Value: -1.5, Form: Comma},
		"1,5E-3":      {Value: 0.0015, Form: Comma},
		"1.234.567":   {Value: 1234567, Form: Comma},
		"1.234,5 €":   {Value: 1234.5, Form: Comma},
		"1.234":       {Value: 1234, Form: EitherPoint},
		"-1,234":      {Value: -1234, Form: EitherComma},
		"5%":          {Value: 5, Form: Whole, Percent: true},
		"(2.5)":       {Value: -2.5, Form: Point, Accounting: true},
		"1,23,4":      {},
		"1.2.2024":    {},
		"12 34":       {},
		"1-2":         {},
		"--1":         {},
		"1e":          {},
		"1e999":       {},
		"0x10":        {},
		"1_000":       {},
		"inf":         {},
		"1,234.567,8": {},
	} {
		if got := Parse([]byte(text)); got != want {
			t.Errorf("%q: got %+v, want %+v", text, got, want)
		}
	}
}

func TestScaleRoundsAsStrconvDoes(t *testing.T) {
	check := func(mantissa uint64, power int) {
		text := fmt.Sprintf("%de%d", mantissa, power)
		want, _ := strconv.ParseFloat(text, 64)
		if got, ok := scale(mantissa, power); ok && got != want || !ok && power <= 0 && power >= -27 {
			t.Fatalf("%s: got %v, %v; want %v", text, got, ok, want)
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		check(random.Uint64()>>random.IntN(65), random.IntN(60)-30)

		// An odd number of 54 bits is a tie, and so is its half, quarter, ….
		k := random.IntN(5)
		tie := (1<<53 | random.Uint64()>>11 | 1) * powersOfFive[k]
		for _, mantissa := range []uint64{tie - 1, tie, tie + 1} {
			check(mantissa, -k)
		}
	}
}

// Plain must agree with strconv to the bit, and Parse must give finite numbers.
func FuzzParse(f *testing.F) {
	for _, text := range []string{"1.234", "-.5e-7", "9007199254740993", "8.692932128906250000e-01", "(1.234,5 €)", "1e23"} {
		f.Add(text)
	}
	decimal := regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,6})?$`)
	f.Fuzz(func(t *testing.T, text string) {
		want, err := strconv.ParseFloat(text, 64)
		got, ok := Plain([]byte(text))
		if ok != (err == nil && decimal.MatchString(text)) || ok && math.Float64bits(got) != math.Float64bits(want) {
			t.Errorf("%q: got %v, %v; strconv gives %v, %v", text, got, ok, want, err)
		}
		n := Parse([]byte(text))
		if math.IsNaN(n.Value) || math.IsInf(n.Value, 0) || n.Form >= EitherPoint && (math.Abs(n.Value) >= 1e6 || n.Value != math.Trunc(n.Value)) {
			t.Errorf("%q: got %+v", text, n)
		}
	})
}
