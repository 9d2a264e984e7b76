package trainers

import (
	"fmt"

	"github.com/nestgrad/nestgrad/internal/archive"
	"github.com/nestgrad/nestgrad/internal/ranks"
)

// begin puts the run into the same state on all ranks, and on rank 0 returns its
// store. The state is the same throughout, so a checkpoint needs neither a word
// with the other ranks nor their number.
func (r *run) begin() (s *store, err error) {
	if r.team == nil {
		return openStore(r.Checkpoints, r)
	}
	a := archive.New()
	r.sync(a)
	a.Setting("starting point's digest", fmt.Sprintf("%x", ranks.Digest(r.x)))
	if err := r.team.Same(a.Settings); err != nil {
		return nil, err
	}
	flags := []float64{0, 0} // whether the run was restored, and how many ranks have hooks
	if r.hooked {
		flags[1] = 1
	}
	if r.team.Leads() {
		if s, err = openStore(r.Checkpoints, r); err != nil {
			return nil, r.team.Settle(err)
		}
		if s != nil && s.restored {
			flags[0] = 1
		}
	}
	if err = r.team.Add(flags, 0); err == nil && flags[0] > 0 {
		err = r.team.ShareState(r.sync)
	}
	if err != nil {
		s.close()
		return nil, err
	}
	r.hooked = flags[1] > 0
	return s, nil
}

// settle makes a run that has failed on one rank fail on all.
func (r *run) settle(stop Stop, err error) (Stop, error) {
	if stop == StopFailed {
		return stop, r.team.Settle(err)
	}
	if failure := r.team.Settle(nil); failure != nil {
		return StopFailed, failure
	}
	return stop, err
}
