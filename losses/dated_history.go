package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses/internal/trading"
)

// A History is a market that repeats the past. A path follows the rows of a table, and now and then
// jumps to a random row, so that calm and wild times keep their length (Politis and Romano 1994).
// Every asset starts at the hedge's Spot.
//
// The returns are scaled to earn the rate of interest on average, since a strategy would otherwise
// bet on a mean that the future need not share.
type History struct {
	// Returns has a column for each asset and a row for each day, from the earliest, as fractions:
	// see [data.ReadReturns]. Keep its latest rows back for [Testing].Returns.
	Returns *data.Table
	// RowsPerYear is the number of rows in a unit of time. The default is 252, the trading days of a year.
	RowsPerYear float64
	// Block is the mean number of rows between jumps. The default is 20.
	Block int
}

func (h History) simulation(c trading.Calendar, spot float64) (*trading.Market, error) {
	rows, err := h.rows(h.Returns, c)
	if err != nil {
		return nil, err
	}
	if h.Block < 0 {
		return nil, fmt.Errorf("History.Block is %d; it must be positive, or 0 for the default", h.Block)
	}
	return rows.Market(c, eachOr(nil, rows.Assets, spot), cmp.Or(h.Block, 20)), nil
}

// fewestPaths is the number of separate paths that a table must hold.
const fewestPaths = 4

// rows checks a table of returns against a calendar.
func (h History) rows(returns *data.Table, c trading.Calendar) (rows trading.History, err error) {
	if returns == nil || returns.Weights() != nil {
		return rows, errors.New("a History needs a table of returns, without weights")
	}
	perYear := cmp.Or(h.RowsPerYear, 252)
	span := c.Period() * perYear
	if rows.Span, rows.Assets = int(math.Round(span)), returns.Width(); !(span > 0.5) || math.Abs(span/float64(rows.Span)-1) > 0.01 {
		return rows, fmt.Errorf("%d dates until the maturity %v are %.3g rows apart, at %v rows a year; choose them to be a whole number of rows apart",
			c.Dates, c.Maturity, span, perYear)
	}
	if need := fewestPaths * c.Dates * rows.Span; returns.Len() < need {
		return rows, fmt.Errorf("%d returns are too few for a maturity of %d rows; give at least %d, both to train on and to test on, or a shorter maturity",
			returns.Len(), c.Dates*rows.Span, need)
	}
	rows.Growth = make([]float64, returns.Len()*rows.Assets)
	for i := range returns.Len() {
		returns.Row(rows.Growth[i*rows.Assets:], i)
	}
	for k, r := range rows.Growth {
		if rows.Growth[k]++; !(r > -1) {
			return rows, fmt.Errorf("row %d has the return %v, which leaves no price; give prices, or returns as fractions and not in percent", 1+k/rows.Assets, r)
		}
	}
	return rows, nil
}
