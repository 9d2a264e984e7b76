package flags

import (
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// Repeats returns a warning for each flag of a set to which args give different values, of which
// only the last counts. Lists add their values up, and need none. The set must have parsed
// these args, and nothing since.
func Repeats(set *pflag.FlagSet, args []string) []string {
	var all assignments
	again := pflag.NewFlagSet("", pflag.ContinueOnError)
	again.SetOutput(io.Discard)
	again.AddFlagSet(set)
	_ = again.ParseAll(args, func(f *pflag.Flag, text string) error { // the first parse has judged them
		if _, list := f.Value.(pflag.SliceValue); list {
			return nil
		}
		return all.set("--"+f.Name, f.Value, text)
	})
	return all.warnings()
}

// StandardRepeats is [Repeats] for a set of the standard library, all of whose flags take a value.
func StandardRepeats(set *flag.FlagSet, args []string) []string {
	var all assignments
	again := flag.NewFlagSet("", flag.ContinueOnError)
	set.VisitAll(func(f *flag.Flag) {
		again.Func(f.Name, "", func(text string) error { return all.set("-"+f.Name, f.Value, text) })
	})
	_ = again.Parse(args)
	return all.warnings()
}

// An assignment is one use of a flag: the text that was typed, and the value that the flag made of it.
type assignment struct{ flag, text, value string }

type assignments []assignment

// set gives a flag a value again, to learn that 0.1 and 1e-1 are equal. Since the assignments
// come in their first order, the flag ends as it was.
func (all *assignments) set(name string, v flag.Value, text string) error {
	err := v.Set(text)
	*all = append(*all, assignment{name, text, v.String()})
	return err
}

func (all assignments) warnings() (warnings []string) {
	for i, last := range all {
		if slices.ContainsFunc(all[i+1:], func(a assignment) bool { return a.flag == last.flag }) {
			continue
		}
		var dropped []string
		for _, a := range all[:i] {
			if a.flag == last.flag && a.value != last.value {
				dropped = append(dropped, fmt.Sprintf("%q", a.text))
			}
		}
		if dropped != nil {
			warnings = append(warnings, fmt.Sprintf("%s was given more than once; the last value, %q, counts, and not %s",
				last.flag, last.text, strings.Join(dropped, " or ")))
		}
	}
	return warnings
}
