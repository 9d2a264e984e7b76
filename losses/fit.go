package losses

import (
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// Ordinary holds the settings of [Fit].
type Ordinary struct {
	// RowLoss is [SquaredLoss] by default, or the loss of the model that the network starts from.
	RowLoss RowLoss
	// Raw lets a custom network see the features and the target unscaled, as one that
	// looks up embeddings must.
	Raw bool
}

// Fit returns the problem of ordinary regression or classification. It minimizes the mean of a [RowLoss]
// over a table:
//
//	F = mean over the rows (x, y) of loss(net(x), y).
//
// It has one level, and a draw is one row. The default budget is 100 passes over a table,
// but from 2e6 to 2e7 rows, or 5 passes over images, but from 1e5 to 1e6 of them.
func Fit(net models.Network, t *data.Table, s Ordinary) (*DivergenceFit, error) {
	p := &DivergenceFit{settings: Divergence{Risk: Mean{}, RowLoss: s.RowLoss, Raw: s.Raw}, ordinary: true}
	if err := p.prepare(net, t); err != nil {
		return nil, err
	}
	p.hints = p.suggest(mlmc.Hints{Budget: min(max(100*int64(t.Len()), 2_000_000), 20_000_000), Rate: 0.01})
	return p, nil
}
