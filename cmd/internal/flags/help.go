package flags

import (
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// The titles of the groups that a problem may put its own flags in.
const (
	Common     = "Common"
	FixedDates = "Trading at fixed dates"
	Views      = "Views of an image"
)

// ofProblem is the group of every flag that no other group has.
const ofProblem = "Problem"

// groups are the parts of a command's help, in order. Those that few users need come last.
var groups = []struct{ title, names string }{
	{Common, ""},
	{ofProblem, ""},
	{FixedDates, ""},
	{Views, ""},
	{"Data", "data target features outcome treatment instruments controls cluster assets input categorical weights " +
		"holdout validation raw size split"},
	{"Model", "model head precision init freeze"},
	{"Method", "budget epochs tol estimator optimizer lr schedule batch max-level min-level decay delay-rate " +
		"momentum weight-decay clip iterate after draws seed workers"},
	{"Output", "out json labels checkpoint-every objective-error vol-error no-probe holdout-noise attack-radius help"},
	{"The file's format, if it is not detected", "format delimiter decimal header skip encoding missing not-missing sheet table keep-totals"},
	{"MICE and the other memories", "epsilon step-limit pilot max-set drop-factor restart-factor mice-without period"},
	{"Training from values alone", "perturbation oracle steps batch-factor batch-growth"},
}

const groupKey = "group"

// Group puts the named flags of a set under a title in its help, in place of their usual one.
// A name that the set lacks is passed over.
func Group(set *pflag.FlagSet, title string, names ...string) {
	for _, name := range names {
		_ = set.SetAnnotation(name, groupKey, []string{title})
	}
}

// Help describes the flags of a set in groups, in lines of at most the given width.
func Help(set *pflag.FlagSet, width int) string {
	var parts []string
	for _, group := range groups {
		members := pflag.NewFlagSet(group.title, pflag.ContinueOnError)
		members.SortFlags = false
		add := func(f *pflag.Flag) {
			if f != nil && titleOf(f) == group.title && members.Lookup(f.Name) == nil {
				members.AddFlag(f)
			}
		}
		for name := range strings.FieldsSeq(group.names) {
			add(set.Lookup(name))
		}
		set.VisitAll(add)
		if members.HasAvailableFlags() {
			parts = append(parts, group.title+":\n"+members.FlagUsagesWrapped(width))
		}
	}
	return strings.Join(parts, "\n")
}

func titleOf(f *pflag.Flag) string {
	if title := f.Annotations[groupKey]; title != nil {
		return title[0]
	}
	for _, group := range groups {
		if slices.Contains(strings.Fields(group.names), f.Name) {
			return group.title
		}
	}
	return ofProblem
}
