// Package flags holds kinds of command-line flags that check their values as they
// are parsed, so that a mistake is reported as wrong usage, with the flag's name.
package flags

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
)

// A UsageError is a mistake on the command line.
type UsageError struct{ error }

// Unwrap returns the mistake itself.
func (e UsageError) Unwrap() error { return e.error }

// Usage returns a [UsageError].
func Usage(format string, args ...any) error { return UsageError{fmt.Errorf(format, args...)} }

// A Range is the values that a number may take.
type Range struct {
	has   func(float64) bool
	words string
}

// The ranges. All are finite.
var (
	Any         = Range{func(float64) bool { return true }, "a finite number"}
	Positive    = Range{func(v float64) bool { return v > 0 }, "a positive number"}
	NonNegative = Range{func(v float64) bool { return v >= 0 }, "a number that is 0 or more"}
	Share       = Range{func(v float64) bool { return v >= 0 && v < 1 }, "a number from 0 to below 1"}
)

// Number adds a flag for *p, whose present value is the default. A default outside the
// range means that the flag was not given.
func Number(set *pflag.FlagSet, p *float64, name string, r Range, usage string) {
	set.Var(number{p, r}, name, usage)
	if !r.has(*p) {
		set.Lookup(name).DefValue = "0" // which --help leaves out
	}
}

type number struct {
	p *float64
	Range
}

func (n number) Type() string   { return "number" }
func (n number) String() string { return strconv.FormatFloat(*n.p, 'g', -1, 64) }

func (n number) Set(text string) error {
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) || !n.has(v) {
		return errors.New("it must be " + n.words)
	}
	*n.p = v
	return nil
}

// Count adds a flag for a whole number of at least least, which may be written
// as 2e7. A default below least means that the flag was not given.
func Count[T int | int64](set *pflag.FlagSet, p *T, name string, least T, usage string) {
	set.Var(count[T]{p, least}, name, usage)
	if *p < least {
		set.Lookup(name).DefValue = "0" // which --help leaves out
	}
}

type count[T int | int64] struct {
	p     *T
	least T
}

func (c count[T]) Type() string { return "integer" }

func (c count[T]) String() string { return strconv.FormatInt(int64(max(0, *c.p)), 10) }

func (c count[T]) Set(text string) error {
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || v != math.Trunc(v) || v < float64(c.least) || v > 1e18 {
		return fmt.Errorf("it must be a whole number from %d to 1e18", c.least)
	}
	*c.p = T(v)
	return nil
}

// Choice adds a flag that takes one of some names, in any case.
func Choice(set *pflag.FlagSet, p *string, name, usage string, names ...string) {
	set.Var(choice{p: p, names: names}, name, usage+": "+strings.Join(names, ", "))
}

// ChoiceOrPath adds a flag that takes one of some names, or else any other text as it is.
func ChoiceOrPath(set *pflag.FlagSet, p *string, name, usage string, names ...string) {
	set.Var(choice{p, names, true}, name, usage)
}

// Choices returns the names that a flag from Choice takes, and otherwise nil.
func Choices(f *pflag.Flag) []string {
	c, _ := f.Value.(choice)
	return c.names
}

type choice struct {
	p     *string
	names []string
	open  bool // whether any other text is a value too
}

func (c choice) Type() string   { return "name" }
func (c choice) String() string { return *c.p }

func (c choice) Set(text string) error {
	name := strings.ToLower(strings.TrimSpace(text))
	switch {
	case slices.Contains(c.names, name):
		*c.p = name
	case c.open && name != "":
		*c.p = text
	default:
		return errors.New("it must be one of " + strings.Join(c.names, ", "))
	}
	return nil
}

// List adds a flag that takes names, which commas or repeats of the flag separate. Unlike
// pflag's list it knows no quotes, so the names joined by commas are the text that was typed.
func List(set *pflag.FlagSet, p *[]string, name, usage string) {
	set.Var(list{p}, name, usage)
	set.Lookup(name).DefValue = ""
}

type list struct{ p *[]string }

func (l list) Type() string               { return "strings" }
func (l list) String() string             { return "[" + strings.Join(*l.p, ",") + "]" }
func (l list) Set(text string) error      { return l.Replace(append(*l.p, strings.Split(text, ",")...)) }
func (l list) Append(name string) error   { return l.Set(name) }
func (l list) GetSlice() []string         { return *l.p }
func (l list) Replace(all []string) error { *l.p = all; return nil }

// Given returns the flags that were set, in a form that Parse takes again.
func Given(set *pflag.FlagSet) (args []string) {
	set.VisitAll(func(f *pflag.Flag) {
		value := f.Value.String()
		if _, list := f.Value.(pflag.SliceValue); list {
			value = value[1 : len(value)-1] // without its brackets
		}
		if f.Changed {
			args = append(args, "--"+f.Name+"="+value)
		}
	})
	return args
}
