package buffer

import "sync"

// Idle holds scratch space that nobody is using. It is safe for concurrent use, and unlike a
// sync.Pool it keeps its items through a garbage collection.
type Idle[T any] struct {
	mu    sync.Mutex
	items []T
}

// Take returns the item that was put last, if there is one.
func (p *Idle[T]) Take() (item T, ok bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.items) - 1
	if last < 0 {
		return item, false
	}
	item, p.items = p.items[last], p.items[:last]
	return item, true
}

// Put makes items idle.
func (p *Idle[T]) Put(items ...T) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.items = append(p.items, items...)
}
