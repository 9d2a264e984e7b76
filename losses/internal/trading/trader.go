package trading

import (
	"math"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/buffer"
)

// A Trader is like an [autodiff.Runner] whose rows are whole paths, and whose one output is a path's
// loss in the book's unit. It belongs to one goroutine.
//
// Unless the network sees the holdings, all dates of all paths go through it in one batch, and a scan
// then finds the holdings. A recurrent network takes one date of all paths at a time. It runs
// again in the backward pass, so that only its inputs are kept.
type Trader struct {
	*autodiff.Runner
	book  *Book
	frame *Frame // the strategy's, which may have been made for another market

	paths []float64
	count int
	// These have a row for each date and path, by date.
	inputs, outputs []float64
	guides          []guide
	trades          []trade

	records       []Record
	carried, seen []float64 // derivatives with respect to each path's holdings, and to one date's inputs
}

// NewTrader returns a trader for a network. A recurrent one needs the gradient of its inputs to go backward.
func (b *Book) NewTrader(f *Frame, network *autodiff.Program) (*Trader, error) {
	runner, err := network.NewRunner()
	return &Trader{Runner: runner, book: b, frame: f}, err
}

// Forward writes the losses of some paths.
func (t *Trader) Forward(losses, paths []float64, _ []uint64) error {
	b, f := t.book, t.frame
	t.paths, t.count = paths, len(losses)
	rows := t.count * b.Frame.Dates
	t.inputs, t.outputs = buffer.Resize(t.inputs, rows*f.Inputs()), buffer.Resize(t.outputs, rows*f.Outputs())
	t.guides, t.trades = buffer.Resize(t.guides, rows*f.Assets), buffer.Resize(t.trades, rows*f.Assets)
	t.observe()
	if f.Rule != Recurrent {
		if err := t.Runner.Forward(t.outputs, t.inputs, nil); err != nil {
			return err
		}
	}
	for p := range losses {
		losses[p] = b.Payoff(t.path(p))
	}
	for date := range b.Frame.Dates {
		if f.Rule == Recurrent {
			t.showHoldings(date)
			if err := t.evaluate(date); err != nil {
				return err
			}
		}
		t.tradeAt(date, losses)
	}
	for p := range losses {
		losses[p] /= b.Unit
	}
	return nil
}

func (t *Trader) path(p int) []float64 { return buffer.Row(t.paths, t.book.PathLength(), p) }

// ofDate returns one date's part of some rows.
func (t *Trader) ofDate(rows []float64, date int) []float64 {
	return buffer.Row(rows, len(rows)/t.book.Frame.Dates, date)
}

// before returns a holding before the trade with the given index.
func (t *Trader) before(k int) float64 {
	if k -= t.count * t.frame.Assets; k >= 0 {
		return t.trades[k].holding
	}
	return 0
}

// observe makes the inputs and the guides. Those of a date come from the states up to that date alone.
func (t *Trader) observe() {
	b, f, width := t.book, t.frame, t.frame.Inputs()
	t.records = buffer.Resize(t.records, t.count)
	for date := range b.Frame.Dates {
		m := Moment{Time: float64(date) * b.Frame.Period()}
		h := f.horizonAt(m.Time)
		for p := range t.count {
			m.State = b.state(t.path(p), date)
			m.Record = t.records[p].With(date, m.State[0])
			t.records[p] = m.Record
			row := date*t.count + p
			f.see(t.inputs[row*width:][:width], t.guides[row*f.Assets:][:f.Assets], &h, &m)
		}
	}
}

func (t *Trader) showHoldings(date int) {
	f, width := t.frame, t.frame.Inputs()
	for k := date * t.count * f.Assets; k < (date+1)*t.count*f.Assets; k++ {
		row, j := k/f.Assets, k%f.Assets
		t.inputs[(row+1)*width-f.Assets+j], _ = f.seenHolding(j, t.guides[k], t.before(k))
	}
}

func (t *Trader) evaluate(date int) error {
	return t.Runner.Forward(t.ofDate(t.outputs, date), t.ofDate(t.inputs, date), nil)
}

// tradeAt makes the trades of a date, and adds that period to the losses.
func (t *Trader) tradeAt(date int, losses []float64) {
	f, width := t.frame, t.frame.Outputs()
	for p := range losses {
		row, path := date*t.count+p, t.path(p)
		for j := range f.Assets {
			k := row*f.Assets + j
			before := t.before(k)
			t.trades[k] = f.trade(t.outputs[row*width:], j, t.guides[k], before)
			losses[p] += t.book.period(path, date, j, before, t.trades[k].holding)
		}
	}
}

// Backward adds to the gradient that of Σ cotangent·loss, for the last Forward.
func (t *Trader) Backward(cotangents []float64) error {
	f, width := t.frame, t.frame.Inputs()
	t.carried, t.seen = buffer.Resize(t.carried, t.count*f.Assets), buffer.Resize(t.seen, t.count*width)
	clear(t.carried)
	for date := t.book.Frame.Dates - 1; date >= 0; date-- {
		if f.Rule != Recurrent {
			t.pullBack(date, cotangents)
			continue
		}
		if err := t.evaluate(date); err != nil {
			return err
		}
		t.pullBack(date, cotangents)
		if err := t.BackwardToInputs(t.seen, t.ofDate(t.outputs, date)); err != nil {
			return err
		}
		for k := range t.carried {
			p, j := k/f.Assets, k%f.Assets
			_, slope := f.seenHolding(j, guide{}, 0)
			t.carried[k] += slope * t.seen[(p+1)*width-f.Assets+j]
		}
	}
	if f.Rule == Recurrent {
		return nil
	}
	return t.Runner.Backward(t.outputs)
}

// pullBack replaces a date's outputs by their cotangents. It takes from carried what the later dates
// make of each new holding, and leaves there what this date makes of the holding before.
func (t *Trader) pullBack(date int, cotangents []float64) {
	b, f, width := t.book, t.frame, t.frame.Outputs()
	for p, cotangent := range cotangents {
		row, path, weight := date*t.count+p, t.path(p), cotangent/b.Unit
		for j := range f.Assets {
			k, carried := row*f.Assets+j, &t.carried[p*f.Assets+j]
			now, change := b.prices(path, date, j)
			made, fee := &t.trades[k], 0.0
			if bought := made.holding - t.before(k); bought != 0 {
				fee = weight * math.Copysign(b.Cost*now, bought)
			}
			total := *carried + fee - weight*change
			*carried, t.outputs[row*width+j] = total*made.byHolding-fee, total*made.byCentre
			if f.Rule == Band {
				t.outputs[row*width+f.Assets+j] = total * made.byWidth
			}
		}
	}
}
