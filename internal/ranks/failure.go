package ranks

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
)

// A Failure is an error that arose on some ranks only, as all of them return it.
type Failure struct {
	Rank    int // the lowest that failed
	Message string
	cause   error
}

func (f *Failure) Error() string { return fmt.Sprintf("rank %d: %s", f.Rank, f.Message) }

// Unwrap returns the error itself on the rank where it arose. Elsewhere it returns
// context.Canceled if the error was one, and otherwise nil.
func (f *Failure) Unwrap() error { return f.cause }

// mostMessageBytes bounds the text of a failure.
const mostMessageBytes = 1 << 16

// Settle returns nil if err is nil on all ranks. Otherwise all get an error: each
// its own if all have one, and else a [Failure].
func (t *Team) Settle(err error) error {
	if t == nil {
		return err
	}
	if t.failure != nil { // which the others know of already
		return cmp.Or(err, t.failure)
	}
	return t.exchange(nil, checkSettle, err)
}

// learn finds out what went wrong, once a frame has said how many ranks failed.
func (t *Team) learn(own error, failed int) error {
	if failed == t.Size() {
		return own
	}
	// A report is a byte that marks an interrupt, and then the text.
	report, lengths := []byte{0}, make([]float64, t.Size())
	if own != nil {
		if errors.Is(own, context.Canceled) {
			report[0] = 1
		}
		report = fmt.Appendf(report, "%.*s", mostMessageBytes, own.Error())
		lengths[t.Rank()] = float64(len(report))
	}
	if err := t.Sum(lengths); err != nil {
		return errors.Join(own, err)
	}
	f := &Failure{Rank: slices.IndexFunc(lengths, func(n float64) bool { return n > 0 }), cause: own}
	if f.Rank != t.Rank() {
		report, f.cause = make([]byte, int(lengths[f.Rank])), nil
	}
	if err := t.Broadcast(report, f.Rank); err != nil {
		return errors.Join(own, err)
	}
	if f.Message = string(report[1:]); f.cause == nil && report[0] == 1 {
		f.cause = context.Canceled
	}
	return f
}
