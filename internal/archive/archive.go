// Package archive moves a run's state to and from named values.
//
// A type lists its state once, in a method that calls Vector, Int and their
// like. The same method then saves or restores, depending on the archive it is
// given, so the two directions cannot drift apart.
package archive

import (
	"fmt"
	"strconv"
)

// Contents are the named values of an archive.
type Contents struct {
	Floats   map[string][]float64
	Ints     map[string][]int64
	Settings map[string]string
}

// An Archive either collects state or hands it back.
type Archive struct {
	Contents
	restoring bool
	options   bool
	err       error
}

// New returns an empty archive that collects. It refers to the vectors that it
// is shown, so write it out before they change.
func New() *Archive {
	return &Archive{Contents: Contents{map[string][]float64{}, map[string][]int64{}, map[string]string{}}}
}

// Open returns an archive that restores from c.
func Open(c Contents) *Archive { return &Archive{Contents: c, restoring: true} }

// Restoring reports the archive's direction.
func (a *Archive) Restoring() bool { return a.restoring }

// Err returns the first failure to restore. After one, nothing more is changed.
func (a *Archive) Err() error { return a.err }

// A MismatchError says that an archive belongs to a run with another setting.
type MismatchError struct{ Name, Stored, Given string }

func (e *MismatchError) Error() string {
	return fmt.Sprintf("its %s is %s, not %s", e.Name, e.Stored, e.Given)
}

// Setting records a value that must be the same when the state is restored.
func (a *Archive) Setting(name, value string) {
	if !a.restoring {
		a.Settings[name] = value
	} else if stored := a.Settings[name]; a.err == nil && stored != value {
		a.err = &MismatchError{name, strconv.Quote(stored), strconv.Quote(value)}
	}
}

// Option is Setting for something that a run may not use, and that then leaves no trace.
func (a *Archive) Option(name string, used bool, value string) {
	stored, wasUsed := a.Settings[name]
	switch {
	case used && (wasUsed || !a.restoring):
		a.options = true
		a.Setting(name, value)
	case !a.restoring || a.err != nil:
	case used:
		a.err = &MismatchError{name, "none", strconv.Quote(value)}
	case wasUsed:
		a.err = &MismatchError{name, strconv.Quote(stored), "none"}
	}
}

// HasOptions reports whether an option was used.
func (a *Archive) HasOptions() bool { return a.options }

// Vector saves v or fills it. Its length is fixed.
func (a *Archive) Vector(name string, v []float64) { exchange(a, a.Floats, name, v) }

// Counts is Vector for integers.
func (a *Archive) Counts(name string, v []int64) { exchange(a, a.Ints, name, v) }

// List saves or restores a vector whose length is part of the state.
func (a *Archive) List(name string, v *[]float64) {
	if a.restoring && a.err == nil {
		*v = make([]float64, len(a.Floats[name]))
	}
	a.Vector(name, *v)
}

// Float saves or restores one number.
func (a *Archive) Float(name string, v *float64) {
	one := []float64{*v}
	a.Vector(name, one)
	*v = one[0]
}

// Int saves or restores one integer.
func (a *Archive) Int(name string, v *int64) {
	one := []int64{*v}
	a.Counts(name, one)
	*v = one[0]
}

// Index saves or restores an integer from 0 to most, such as a length.
func (a *Archive) Index(name string, v *int, most int) {
	n := int64(*v)
	a.Int(name, &n)
	if n < 0 || n > int64(most) {
		a.Fail("%s is %d, outside 0 to %d", name, n, most)
		return
	}
	*v = int(n)
}

// Bool saves or restores a flag.
func (a *Archive) Bool(name string, v *bool) {
	n := 0
	if *v {
		n = 1
	}
	a.Index(name, &n, 1)
	*v = n == 1
}

func exchange[T int64 | float64](a *Archive, values map[string][]T, name string, v []T) {
	if !a.restoring {
		values[name] = v
		return
	}
	stored, ok := values[name]
	switch {
	case a.err != nil:
	case !ok:
		a.Fail("%s is missing", name)
	case len(stored) != len(v):
		a.Fail("%s has %d values, not %d", name, len(stored), len(v))
	default:
		copy(v, stored)
	}
}

// Fail records that the stored state makes no sense.
func (a *Archive) Fail(format string, args ...any) {
	if a.err == nil {
		a.err = fmt.Errorf(format, args...)
	}
}
