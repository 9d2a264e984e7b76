package ranks_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/nestgrad/nestgrad/internal/ranks"
	"github.com/nestgrad/nestgrad/internal/ranks/inprocess"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

// onThree calls f on three ranks, which then leave.
func onThree(t *testing.T, f func(team *ranks.Team)) inprocess.Traffic {
	t.Helper()
	traffic := inprocess.Run(3, func(l *inprocess.Link) {
		f(ranks.Of(l))
		_ = ranks.Leave(l) // a fault is in the traffic
	})
	if traffic.Fault != nil {
		t.Error(traffic.Fault)
	}
	return traffic
}

func TestSumsOfEveryLength(t *testing.T) {
	onThree(t, func(team *ranks.Team) {
		for n := range 40 {
			v := make([]float64, n)
			for i := range v {
				v[i] = float64(i + team.Rank())
			}
			err := team.Add(v, 0)
			for i, sum := range v {
				if err != nil || sum != float64(3*i+3) {
					t.Errorf("value %d of %d is %v; %v", i, n, sum, err)
				}
			}
		}
	})
}

func TestManyBytesAreSharedInPieces(t *testing.T) {
	want := bytes.Repeat([]byte("rows of a table"), ranks.MostBytes/10)
	traffic := onThree(t, func(team *ranks.Team) {
		for _, want := range [][]byte{want, nil} {
			own := []byte("not these")
			if team.Leads() {
				own = want
			}
			if got, err := team.Share(own); err != nil || !bytes.Equal(got, want) {
				t.Errorf("rank %d has %d bytes, want %d; %v", team.Rank(), len(got), len(want), err)
			}
		}
	})
	if traffic.Longest > ranks.MostBytes {
		t.Errorf("a message has %d bytes", traffic.Longest)
	}
}

func TestRanksOutOfStepSendNothingMore(t *testing.T) {
	onThree(t, func(team *ranks.Team) {
		testkit.WantError(t, team.Add(make([]float64, 100+team.Rank()/2), 0), "no longer agree")
		testkit.WantError(t, team.Settle(nil), "no longer agree")
	})
}

func TestARankThatLeavesEndsTheOthers(t *testing.T) {
	onThree(t, func(team *ranks.Team) {
		if team.Rank() != 1 {
			testkit.WantError(t, team.Add(make([]float64, 100), 0), "a rank has ended")
			testkit.WantError(t, ranks.Of(team.Link).Same(nil), "a rank has ended")
		}
	})
}

func TestSettleNamesTheLowestRankUnlessAllFailed(t *testing.T) {
	onThree(t, func(team *ranks.Team) {
		own := fmt.Errorf("trouble %d: %w", team.Rank(), context.Canceled)
		if err := ranks.Of(team.Link).Settle(own); !errors.Is(err, own) || err.Error() != own.Error() {
			t.Errorf("an error on all ranks became %v", err)
		}
		if team.Leads() {
			own = nil
		}
		err := team.Settle(own)
		if testkit.WantError(t, err, "rank 1: trouble 1"); !errors.Is(err, context.Canceled) {
			t.Errorf("on rank %d, %v is no longer an interrupt", team.Rank(), err)
		}
	})
}

func TestADeadlineOnOneRankIsOneOnAll(t *testing.T) {
	onThree(t, func(team *ranks.Team) {
		ctx := t.Context()
		if team.Rank() == 2 {
			var cancel func()
			ctx, cancel = context.WithTimeout(ctx, 0)
			defer cancel()
		}
		if err := team.Interrupted(ctx); !errors.Is(err, context.DeadlineExceeded) || !team.IsInterrupt(ctx, err) {
			t.Errorf("rank %d sees %v", team.Rank(), err)
		}
		if err := team.Interrupted(t.Context()); err != nil {
			t.Errorf("under a new context, rank %d sees %v", team.Rank(), err)
		}
	})
}
