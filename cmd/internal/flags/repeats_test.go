package flags

import (
	"flag"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func TestRepeatsNameWhatWasDropped(t *testing.T) {
	const twice = " was given more than once; the last value, "
	for line, want := range map[string]string{
		"--lr 0.1 --lr=0.2":                     "--lr" + twice + `"0.2", counts, and not "0.1"`,
		"--lr 1 --lr 2 x --lr 3 --lr 1.0":       "--lr" + twice + `"1.0", counts, and not "2" or "3"`,
		"--out a --json --out= --json=false":    "--out" + twice + `"", counts, and not "a"` + "\n--json" + twice + `"false", counts, and not "true"`,
		"--lr 0.1 --lr 1e-1 --json --json=true": "",
		"--optimizer Adam --optimizer adam":     "",
		"--features a,b --features c":           "",
		"--out --lr --lr 1 -- --lr 2":           "",
	} {
		set, args := pflag.NewFlagSet("", pflag.ContinueOnError), strings.Fields(line)
		Number(set, new(float64), "lr", Positive, "")
		Choice(set, new(string), "optimizer", "", "adam")
		set.String("out", "", "")
		set.Bool("json", false, "")
		set.StringSlice("features", nil, "")
		if err := set.Parse(args); err != nil {
			t.Fatal(err)
		}
		before := Given(set)
		if got := strings.Join(Repeats(set, args), "\n"); got != want || !slices.Equal(Given(set), before) {
			t.Errorf("%s: got %q, want %q; the flags went from %q to %q", line, got, want, before, Given(set))
		}
	}
}

func TestRepeatsOfStandardFlags(t *testing.T) {
	set, args := flag.NewFlagSet("", flag.ContinueOnError), strings.Fields("-turn 1s -rounds 3 -turn 1000ms -rounds 5 steps")
	set.Duration("turn", 0, "")
	rounds := set.Int("rounds", 0, "")
	if err := set.Parse(args); err != nil {
		t.Fatal(err)
	}
	if got := StandardRepeats(set, args); len(got) != 1 || !strings.HasPrefix(got[0], "-rounds ") || *rounds != 5 {
		t.Errorf("got %q, and %d rounds", got, *rounds)
	}
}
