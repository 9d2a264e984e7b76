package mlmc

import (
	"fmt"

	"github.com/nestgrad/nestgrad/internal/ranks"
)

// Ranks connects processes that share the draws of one run. Package mpi provides
// it. Nil means a single process.
//
// Every rank makes the same calls with the same arguments, and gets the same
// results to the bit. They are those of a single process but for the rounding of
// the sums. An oracle's error or the end of a context, on any rank, ends the call
// on all.
type Ranks interface {
	// Rank returns this process's number, from 0 to below Size.
	Rank() int
	// Size returns the number of processes.
	Size() int
	// Sum replaces v by its sum over the ranks, with the same bits on each.
	Sum(v []float64) error
	// Broadcast fills b with the bytes that one rank has in it.
	Broadcast(b []byte, from int) error
}

// join makes the runner one of several, unless they have different problems.
func (r *runner) join(with Ranks) error {
	if r.team = ranks.Of(with); r.team == nil {
		return nil
	}
	settings := map[string]string{
		"number of parameters": fmt.Sprint(r.spec.Dim), "problem's Spec": fmt.Sprintf("%+v", r.spec),
		"problem's number of terms": fmt.Sprint(r.terms), "problem's set of hints": fmt.Sprintf("%+v", r.hints),
		"seed": fmt.Sprint(r.seed), "budget": fmt.Sprint(r.budget), "tolerance": fmt.Sprint(r.tolerance),
	}
	if f, ok := r.oracle.(interface{ Fingerprint() string }); ok {
		settings["fingerprint of the data and the problem"] = f.Fingerprint()
	}
	return r.team.Same(settings)
}
