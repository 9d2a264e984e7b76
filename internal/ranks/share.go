package ranks

import (
	"encoding/json"
	"maps"
	"slices"
	"unsafe"

	"github.com/nestgrad/nestgrad/internal/archive"
)

// Share returns rank 0's bytes on every rank.
func (t *Team) Share(b []byte) ([]byte, error) {
	if t == nil {
		return b, nil
	}
	return share(t, b)
}

// share sends numbers as they lie in memory, which [Team.Same] has found to be
// alike on all ranks.
func share[T byte | int64 | float64](t *Team, v []T) ([]T, error) {
	length := []float64{0}
	if t.Leads() {
		length[0] = float64(len(v))
	}
	if err := t.exchange(length, checkShare, nil); err != nil {
		return nil, err
	}
	if !t.Leads() {
		v = make([]T, int(length[0]))
	}
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), len(v)*int(unsafe.Sizeof(T(0))))
	for piece := range slices.Chunk(bytes, MostBytes) {
		if t.failure = t.Broadcast(piece, 0); t.failure != nil {
			return nil, t.failure
		}
	}
	return v, nil
}

// shareJSON returns rank 0's value on every rank.
func shareJSON[T any](t *Team, own T) (first T, err error) {
	text, err := json.Marshal(own)
	if err == nil {
		text, err = t.Share(text)
	}
	if err == nil {
		err = json.Unmarshal(text, &first)
	}
	return first, err
}

// ShareState gives every rank the state of rank 0, which sync saves and restores.
// The ranks thus need no folder in common.
func (t *Team) ShareState(sync func(*archive.Archive)) (err error) {
	if t == nil {
		return nil
	}
	saved := archive.New()
	if t.Leads() {
		sync(saved)
	}
	c := saved.Contents
	if c.Settings, err = shareJSON(t, c.Settings); err != nil {
		return err
	}
	if err := shareVectors(t, c.Floats); err != nil {
		return err
	}
	if err := shareVectors(t, c.Ints); err != nil {
		return err
	}
	restored := archive.Open(c)
	if !t.Leads() {
		sync(restored)
	}
	return t.Settle(restored.Err())
}

func shareVectors[T int64 | float64](t *Team, vectors map[string][]T) error {
	names, err := shareJSON(t, slices.Sorted(maps.Keys(vectors)))
	for _, name := range names {
		if vectors[name], err = share(t, vectors[name]); err != nil {
			break
		}
	}
	return err
}
