package losses_test

import (
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

func TestProblemsStateWhatAutoNeedNotMeasure(t *testing.T) {
	rows, net := noisyRows(t, 60, 1), models.Linear()
	for name, c := range map[string]struct {
		problem          mlmc.Oracle
		pooled, unbiased bool
	}{
		"mean fit":       {testkit.Must(losses.DivergenceDRO(net, rows, losses.Divergence{Risk: losses.Mean{}}))(t), true, true},
		"KL fit":         {testkit.Must(losses.DivergenceDRO(net, rows, losses.Divergence{}))(t), true, false},
		"mean portfolio": {testkit.Must(losses.NewPortfolio(rows, losses.Mean{}))(t), true, true},
		"CVaR portfolio": {testkit.Must(losses.NewPortfolio(rows, nil))(t), true, false},
		"queue":          {mustQueue(t, losses.Queueing{}), true, false},
		"queue's window": {mustQueue(t, losses.Queueing{Window: 4}), false, false},
		"Sinkhorn":       {testkit.Must(losses.SinkhornDRO(net, rows, losses.Sinkhorn{}))(t), false, false},
		"hedge":          {testkit.Must(losses.NewHedge(net, atTheMoney(1)))(t), false, false},
	} {
		if h := mlmc.HintsOf(c.problem); h.Pooled != c.pooled || h.Unbiased != c.unbiased {
			t.Errorf("%s has Pooled %v and Unbiased %v", name, h.Pooled, h.Unbiased)
		}
	}
}
