// Package former lets a run that the first release began carry on by that release's methods,
// and so end as it would have ended.
//
// Package trainers finds that out from the checkpoint, and wraps the problem in a [Mark]. Code
// whose default has changed since then looks for the mark with mlmc.As[former.Marked]. All
// methods here are unexported, so that a public type can embed them without showing any.
package former

import (
	"strings"
	"sync"
)

// A Mark is embedded in the problem of a run that the first release began.
type Mark struct{}

func (Mark) marked() {}

// Marked is what a type with a [Mark] is.
type Marked interface{ marked() }

// pathMark can begin no true path.
const pathMark = "\x00first release\x00"

// Path marks the path or the name of a file, so that package data reads it by the first release's rules.
func Path(path string) string { return pathMark + path }

// CutPath returns a path without the mark of [Path], and whether it had one.
func CutPath(marked string) (path string, isMarked bool) { return strings.CutPrefix(marked, pathMark) }

// A Change is embedded in a problem whose defaults may differ from those of the first release.
// The zero value says that they do not.
type Change[T any] struct{ first, current T }

// Changed records the first release's defaults beside today's.
func Changed[T any](first, current T) Change[T] { return Change[T]{first, current} }

func (c Change[T]) change() Change[T] { return c } //nolint:unused // Defaults calls it through Changer

// A Changer is what a type with a [Change] is.
type Changer[T any] interface{ change() Change[T] }

// Defaults returns what [Changed] was given.
func Defaults[T any](c Changer[T]) (first, current T) { return c.change().first, c.change().current }

// A Default is embedded in a problem whose very objective has another default than it had in the
// first release. The zero value says that it has not.
type Default struct{ revert func() }

// Reversible returns the Default that a function puts back.
func Reversible(revert func()) Default { return Default{sync.OnceFunc(revert)} }

func (d Default) changedDefault() Default { return d }

// A Reverter is what a type with a [Default] is.
type Reverter interface{ changedDefault() Default }

// Revert gives a problem the first release's default for good. It changes the problem itself,
// which is the only way to reach it through a user's wrapper.
func Revert(problem Reverter) {
	if revert := problem.changedDefault().revert; revert != nil {
		revert()
	}
}
