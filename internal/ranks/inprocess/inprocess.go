// Package inprocess runs ranks as goroutines, for tests. Where MPI would hang or
// corrupt memory, because ranks make different calls, it returns an error.
package inprocess

import (
	"fmt"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// Traffic describes the calls of a run, each counted once for all ranks.
type Traffic struct {
	Messages, Bytes, Longest int
	// Fault is the first call on which the ranks disagreed, or nil.
	Fault error
}

// A Link is an mlmc.Ranks.
type Link struct {
	rank int
	hub  *hub
}

type hub struct {
	sync.Mutex
	Traffic
	done    *sync.Cond
	calls   []call // by rank
	waiting int
	ended   int
}

type call struct {
	values []float64
	bytes  []byte
	from   int // −1 in a sum
}

func (c call) shape() [3]int { return [3]int{len(c.values), len(c.bytes), c.from} }

// Run calls f once for each of n ranks, all at once, and waits for them.
func Run(n int, f func(*Link)) Traffic {
	h := &hub{calls: make([]call, n)}
	h.done = sync.NewCond(h)
	var all sync.WaitGroup
	for rank := range n {
		all.Go(func() {
			defer func() {
				h.Lock()
				defer h.Unlock()
				h.ended++
				h.advance()
			}()
			f(&Link{rank, h})
		})
	}
	all.Wait()
	return h.Traffic
}

// Rank returns this rank's number.
func (l *Link) Rank() int { return l.rank }

// Size returns the number of ranks.
func (l *Link) Size() int { return len(l.hub.calls) }

// Sum replaces v by its sum over the ranks.
func (l *Link) Sum(v []float64) error { return l.meet(call{values: v, from: -1}) }

// Broadcast fills b with the bytes of one rank.
func (l *Link) Broadcast(b []byte, from int) error { return l.meet(call{bytes: b, from: from}) }

func (l *Link) meet(c call) error {
	h := l.hub
	h.Lock()
	defer h.Unlock()
	before := h.Messages
	h.calls[l.rank] = c
	h.waiting++
	for h.advance(); h.Messages == before; {
		if h.Fault != nil {
			return h.Fault
		}
		h.done.Wait()
	}
	return nil
}

// advance carries out the call, if no rank is still on its way.
func (h *hub) advance() {
	if h.Fault != nil || h.waiting == 0 || h.waiting+h.ended < len(h.calls) {
		return
	}
	defer h.done.Broadcast()
	if h.ended > 0 {
		h.Fault = fmt.Errorf("%d ranks would wait for ever for %d that have ended", h.waiting, h.ended)
		return
	}
	first := h.calls[0]
	for rank, c := range h.calls[1:] {
		if c.shape() != first.shape() {
			h.Fault = fmt.Errorf("rank %d sends the values, bytes and source %v, and rank 0 %v", rank+1, c.shape(), first.shape())
			return
		}
		floats.Add(first.values, c.values)
	}
	for _, c := range h.calls {
		copy(c.values, first.values)
		copy(c.bytes, h.calls[max(0, c.from)].bytes)
	}
	size := 8*len(first.values) + len(first.bytes)
	h.waiting, h.Messages, h.Bytes, h.Longest = 0, h.Messages+1, h.Bytes+size, max(h.Longest, size)
}
