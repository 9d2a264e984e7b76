package data_test

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

func TestSplitDealsEachRowOnce(t *testing.T) {
	table := mustRead(t, lines(100, func(i int) string { return fmt.Sprintf("%d 1:%d", i, i) }), data.Options{})
	train, held, err := table.Split(0.25, 1)
	if err != nil {
		t.Fatal(err)
	}
	seen := map[float64]bool{}
	for _, part := range []*data.Table{train, held} {
		for i, row := range rowsOf(part) {
			if row[0] != part.Target(i) {
				t.Errorf("row %v has the target %v", row, part.Target(i))
			}
			seen[row[0]] = true
		}
	}
	if train.Len() != 75 || held.Len() != 25 || len(seen) != 100 {
		t.Errorf("the parts have %d and %d rows, of which %d differ", train.Len(), held.Len(), len(seen))
	}
	_, same, _ := table.Split(0.25, 1)
	_, other, _ := table.Split(0.25, 2)
	if same.Fingerprint() != held.Fingerprint() || other.Fingerprint() == held.Fingerprint() {
		t.Error("the parts do not follow the seed")
	}
	for _, share := range []float64{0, 1, 0.999, math.NaN()} {
		if _, _, err := table.Split(share, 1); err == nil {
			t.Errorf("a share of %v was accepted", share)
		}
	}
}

func TestMoments(t *testing.T) {
	for _, text := range []string{
		"0 1:1 2:0.1 4:1000000001\n0 2:0.1 4:1000000002\n0 1:-4 2:0.1 4:1000000004\n",
		"1,0.1,0,1000000001,0\n0,0.1,0,1000000002,0\n-4,0.1,0,1000000004,0\n",
	} {
		table := mustRead(t, text, data.Options{})
		mean, std := table.Moments()
		for j, column := range map[int][]float64{0: {1, 0, -4}, 3: {1e9 + 1, 1e9 + 2, 1e9 + 4}} {
			if m, s := stat.PopMeanStdDev(column, nil); math.Abs(mean[j]/m-1) > 1e-14 || math.Abs(std[j]/s-1) > 1e-12 {
				t.Errorf("feature %d has %v ± %v, want %v ± %v", j, mean[j], std[j], m, s)
			}
		}
		if mean[1] != 0.1 || std[1] != 0 || mean[2] != 0 || std[2] != 0 {
			t.Errorf("the constant features have means %v and deviations %v", mean[1:3], std[1:3])
		}
	}
	if mean, std := mustRead(t, "1e300,0\n-1e300,0\n", data.Options{}).Moments(); mean[0] != 0 || std[0] != 1e300 {
		t.Errorf("got %v ± %v, want 0 ± 1e300", mean[0], std[0])
	}
}

func TestClasses(t *testing.T) {
	for text, want := range map[string][2]string{
		"10 1:1\n2 1:1\n":        {"2", "10"},
		"a,y\n1,yes\n1,no\n":     {"no", "yes"},
		"a,y\n1,TRUE\n1,FALSE\n": {"FALSE", "TRUE"},
	} {
		labels, signs, err := mustRead(t, text, data.Options{}).Classes()
		if err != nil || labels != want || !slices.Equal(signs, []float64{1, -1}) {
			t.Errorf("%q: got %q, %v, %v", text, labels, signs, err)
		}
	}
	for text, want := range map[string]string{"1 1:1\n": "only one class", "1 1:1\n2\n3\n": "3 different values"} {
		_, _, err := mustRead(t, text, data.Options{}).Classes()
		testkit.WantError(t, err, want)
	}
	testkit.WantError(t, mustRead(t, "a,y\n1,yes\n1,no\n", data.Options{}).CheckNumericTarget(), "holds text", "Options.Target")
}

// Checkpoints hold fingerprints, so the bytes that are hashed may never change.
func TestFingerprintIsAsDocumented(t *testing.T) {
	bytes, err := hex.DecodeString("0100000000000000" + "0200000000000000" + "0100000000000000" +
		"000000000000f03f" + "01000000" + "0000000000000040" + "ffffffff")
	if err != nil {
		t.Fatal(err)
	}
	want := fmt.Sprintf("%x", sha256.Sum256(bytes))
	for _, text := range []string{"1 2:2\n", "a,b,y\n-0,2,1\n"} {
		if got := mustRead(t, text, data.Options{}).Fingerprint(); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestSafeCell(t *testing.T) {
	for _, text := range []string{"=1+1", "+A1", "-A1", "@SUM(A1)", "\tx", "\rx", "  =1", "＝1", "-1+2"} {
		if got := data.SafeCell(text); got != "'"+text {
			t.Errorf("%q became %q", text, got)
		}
	}
	for _, text := range []string{"", "age", "a=b", "-1", "+2.5e-3"} {
		if got := data.SafeCell(text); got != text {
			t.Errorf("%q became %q", text, got)
		}
	}
}
