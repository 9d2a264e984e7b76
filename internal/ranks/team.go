// Package ranks keeps the processes of one run in step.
//
// Every exchange begins with a frame: a sum over the ranks that always has the
// same length. It says whether a rank has failed, left or been interrupted, and
// whether all are at the same point of the run. A rank's next message is therefore
// known whatever it is doing, so one that fails can always reach the others, and
// nothing of a length that they disagree on is ever sent.
package ranks

import (
	"context"
	"errors"
	"slices"
)

// A Link is one rank's connection to the others. It is mlmc.Ranks.
type Link interface {
	Rank() int
	Size() int
	Sum(v []float64) error
	Broadcast(b []byte, from int) error
}

// A Team is one rank's view of a run. All ranks must make the same calls on it,
// except that any may call Settle with an error at any time. After a failure
// every call returns it at once. A nil team is a single process.
type Team struct {
	Link
	frame [frameLength]float64

	local     func() error // the Err of this rank's context
	alerted   bool         // whether a rank's context had ended at the last frame
	interrupt error        // what Interrupted last returned
	failure   error
}

// The places of a frame. The first four count ranks.
const (
	atFailed = iota
	atLeaving
	atCanceled
	atExpired
	atCheck     // two halves, each with its square
	atValues    = atCheck + 4
	frameLength = 32
)

// MostBytes bounds a message. Longer values are sent in pieces.
const MostBytes = 4 << 20

// The checks of the exchanges that have no values of their own to check.
const (
	checkSettle = iota + 1
	checkInterrupt
	checkShare
	checkAny
	checkLeader
)

var (
	errLeft  = errors.New("a rank has ended while the others still need it; all must make the same calls")
	errApart = errors.New("the ranks no longer agree on the parameters or on what to draw; " +
		"all must make the same calls, with schedules and projections that act alike")
)

// Of returns a new team on a link, or the link itself if it is a team. For no
// link or a single rank it returns nil.
func Of(link Link) *Team {
	if t, ok := link.(*Team); ok {
		return t
	}
	if link == nil || link.Size() < 2 {
		return nil
	}
	return &Team{Link: link, alerted: true, local: context.Background().Err}
}

// Leads reports whether this is rank 0, which alone prints and writes.
func (t *Team) Leads() bool { return t == nil || t.Rank() == 0 }

// Add replaces v by its sum over the ranks. They must agree on its length and on
// check, a digest of what it stands for. A short v costs one message.
func (t *Team) Add(v []float64, check uint64) error {
	check = Mix(check, uint64(len(v)))
	if len(v) <= frameLength-atValues {
		return t.exchange(v, check, nil)
	}
	if err := t.exchange(nil, check, nil); err != nil {
		return err
	}
	for piece := range slices.Chunk(v, MostBytes/8) {
		if t.failure = t.Sum(piece); t.failure != nil {
			break
		}
	}
	return t.failure
}

// Any reports whether the condition holds on some rank.
func (t *Team) Any(condition bool) (bool, error) {
	if t == nil {
		return condition, nil
	}
	count := []float64{0}
	if condition {
		count[0] = 1
	}
	err := t.exchange(count, checkAny, nil)
	return count[0] > 0, err
}

// OfLeader returns the value that rank 0 has.
func (t *Team) OfLeader(value float64) (float64, error) {
	if t == nil {
		return value, nil
	}
	sum := []float64{0}
	if t.Leads() {
		sum[0] = value
	}
	err := t.exchange(sum, checkLeader, nil)
	return sum[0], err
}

// exchange sums a frame, with some values and this rank's error, if it has one.
func (t *Team) exchange(v []float64, check uint64, own error) error {
	if t.failure != nil {
		return t.failure
	}
	f := t.frame[:]
	clear(f)
	if own != nil {
		f[atFailed] = 1
	}
	if err := t.local(); errors.Is(err, context.DeadlineExceeded) {
		f[atExpired] = 1
	} else if err != nil {
		f[atCanceled] = 1
	}
	check = Mix(check, 0)
	high, low := float64(uint16(check>>48)), float64(uint16(check>>32))
	copy(f[atCheck:], []float64{high, high * high, low, low * low})
	copy(f[atValues:], v)

	switch err := t.Sum(f); {
	case err != nil:
		t.failure = err
	case f[atLeaving] > 0:
		t.failure = errors.Join(own, errLeft)
	case f[atFailed] > 0:
		t.failure = t.learn(own, int(f[atFailed]))
	case !t.allEqual(f[atCheck], f[atCheck+1]) || !t.allEqual(f[atCheck+2], f[atCheck+3]):
		t.failure = errApart
	default:
		t.alerted = f[atCanceled]+f[atExpired] > 0
		copy(v, f[atValues:])
	}
	return t.failure
}

// allEqual reports whether the ranks gave the same number, which is so just when
// (Σh)² = n·Σh². The sums of 16-bit numbers are exact, so all ranks judge alike.
func (t *Team) allEqual(sum, squares float64) bool {
	return uint64(sum)*uint64(sum) == uint64(t.Size())*uint64(squares)
}

// Interrupted stands in for ctx.Err. Soon after the context of any rank has ended,
// it returns that error on all, at the same call. The news travels with the
// frames that are sent anyway, so until then it costs no message.
func (t *Team) Interrupted(ctx context.Context) error {
	if t == nil {
		return ctx.Err()
	}
	if t.local, t.interrupt = ctx.Err, nil; !t.alerted {
		return nil
	}
	// The frame that brought the news may have been sent under other contexts.
	switch err := t.exchange(nil, checkInterrupt, nil); {
	case err != nil:
		return err
	case t.frame[atCanceled] > 0:
		t.interrupt = context.Canceled
	case t.frame[atExpired] > 0:
		t.interrupt = context.DeadlineExceeded
	}
	return t.interrupt
}

// IsInterrupt reports whether err came from Interrupted.
func (t *Team) IsInterrupt(ctx context.Context, err error) bool {
	cause := ctx.Err()
	if t != nil {
		cause = t.interrupt
	}
	return cause != nil && errors.Is(err, cause)
}

// Leave waits until all ranks have left. Meanwhile it fails every exchange that
// the others begin, which would otherwise wait for this rank for ever.
func Leave(link Link) error {
	for {
		frame := [frameLength]float64{atLeaving: 1}
		if err := link.Sum(frame[:]); err != nil || int(frame[atLeaving]) == link.Size() {
			return err
		}
	}
}
