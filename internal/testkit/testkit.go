// Package testkit holds the checks that the tests of all packages share. The packages
// below it hold their fixtures.
package testkit

import (
	"slices"
	"strings"
	"testing"
)

// A T is the part of a test that a check needs.
type T interface {
	Helper()
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
}

// Must wraps a call that returns a value and an error, as in Must(f())(t). It passes the
// value on, or ends the test.
func Must[V any](v V, err error) func(T) V {
	return func(t T) V {
		t.Helper()
		if err != nil {
			t.Fatalf("%v", err)
		}
		return v
	}
}

// WantError fails a test unless there is an error, and it holds all the phrases.
func WantError(t T, err error, phrases ...string) {
	t.Helper()
	if err == nil || slices.ContainsFunc(phrases, func(phrase string) bool { return !strings.Contains(err.Error(), phrase) }) {
		t.Errorf("the error is %v; want one with %q", err, phrases)
	}
}

// SkipUnlessLong marks a long test that stands in a file of quick tests, whose helpers it shares.
// Its name must begin with TestLong.
func SkipUnlessLong(t testing.TB) {
	t.Helper()
	if !long {
		t.Skip("runs with -tags long")
	}
}

// SkipIfShort marks a long test that takes minutes. It also marks a quick test that is slow under
// emulation or the race detector, and has little to show there, such as one of convergence. Tests
// of workers, ranks, kernels, conformance and pinned results belong in short runs.
func SkipIfShort(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("too slow for -short")
	}
}
