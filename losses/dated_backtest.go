package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/ram"
	"github.com/nestgrad/nestgrad/losses/internal/trading"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Testing holds the settings of [DatedHedge.Backtest].
type Testing struct {
	// Paths is the number of fresh paths. The default is 200,000, or fewer if they have over 50 dates.
	Paths int
	Seed  uint64
	// Returns, if set, are rows of a [History] that training did not see. The paths are then all its
	// stretches of one maturity, as they happened.
	Returns *data.Table
}

// An Outcome is how one way of hedging fared.
type Outcome struct {
	// Risk is that of the problem, or the variance. Its standard error is from the spread between
	// parts of the paths, which allows for stretches of a history that overlap.
	Risk, StdErr float64
	// Understated says that fewer than 20 separate paths decide Risk. The true risk is then likely to be
	// higher, and by more than StdErr suggests. Paths of a history that share rows are not separate.
	Understated bool
	// Losses has the seller's loss on each path, without the price that was received.
	Losses []float64
}

// A Comparison sets a strategy beside the classical ones, on the same paths and with the same costs and limits.
type Comparison struct {
	// Delta holds the Black-Scholes delta of a call, put, digital or exchange, and for any other
	// contract that of the plain call with its strike.
	// WhalleyWilmott trades only to the edge of a band around that delta. If the risk is not entropic,
	// the band's aversion is 1 over the standard deviation of the strategy's loss.
	Strategy, Delta, WhalleyWilmott, Unhedged Outcome
	// Price is the least payment at time 0 that leaves the seller no worse off, in the problem's risk,
	// than not selling and not trading. That is the indifference price, unless
	// [DatedHedge.WithoutContract] returns a problem. Then subtract the Price of that one, once it is trained.
	// Under the variance it is the mean loss, the price with the least squared error.
	Price, PriceStdErr float64
	// Warnings say why the strategy's risk and price may be wrong by more than their standard errors.
	Warnings []string
}

// Backtest trades a strategy on fresh paths. It may come from another market with the same assets and
// factors, which shows what a wrong model costs.
func (h *DatedHedge) Backtest(s *DatedStrategy, t Testing) (c Comparison, err error) {
	b := h.book
	if s == nil || s.frame.Assets != b.Frame.Assets || len(s.frame.Centre) != len(b.Frame.Centre) || s.frame.Maturity != b.Frame.Maturity {
		return c, errors.New("a backtest needs a strategy for the problem's assets, factors and maturity")
	}
	paths, err := h.testPaths(t)
	if err != nil {
		return c, err
	}
	outcomes := []*Outcome{&c.Strategy, &c.Delta, &c.WhalleyWilmott, &c.Unhedged}
	for _, o := range outcomes {
		o.Losses = make([]float64, paths.count)
	}
	if err := h.trade(s, paths, &c); err != nil {
		return c, err
	}
	for _, o := range outcomes {
		if !kernel.AllFinite(o.Losses) {
			return c, errors.New("a loss in the backtest is not finite; check the market and the payoff")
		}
		var weights []float64
		if o.Risk, weights, err = h.riskAndWeights(o.Losses); err != nil {
			return c, err
		}
		if o.StdErr, err = stdErrOfParts(h.criterion, o.Losses, paths.parts); err != nil {
			return c, err
		}
		deciding := paths.deciding(weights)
		if o.Understated = deciding < fewestDecidingPaths; o.Understated && o == &c.Strategy {
			c.Warnings = []string{paths.tooFew(deciding)}
		}
	}
	if h.settings.Risk == nil {
		c.Price = stat.Mean(c.Strategy.Losses, nil)
		c.PriceStdErr, err = stdErrOfParts(func(losses []float64) (float64, error) { return stat.Mean(losses, nil), nil }, c.Strategy.Losses, paths.parts)
		return c, err
	}
	ofNothing, err := h.criterion(make([]float64, riskBase))
	c.Price, c.PriceStdErr = c.Strategy.Risk-ofNothing, c.Strategy.StdErr
	return c, err
}

func (h *DatedHedge) criterion(losses []float64) (float64, error) {
	risk, _, err := h.riskAndWeights(losses)
	return risk, err
}

// riskAndWeights is [RiskOf] for the problem's risk. The variance has no weights.
func (h *DatedHedge) riskAndWeights(losses []float64) (risk float64, weights []float64, err error) {
	if h.settings.Risk == nil {
		return stat.Variance(losses, nil), nil, nil
	}
	return RiskOf(h.settings.Risk, losses)
}

// stdErrOfParts returns the standard error of a statistic of some losses, from its values on consecutive parts.
func stdErrOfParts(of func([]float64) (float64, error), losses []float64, parts int) (stdErr float64, err error) {
	values := make([]float64, parts)
	for i := range values {
		if values[i], err = of(losses[len(losses)*i/parts : len(losses)*(i+1)/parts]); err != nil {
			return 0, err
		}
	}
	return stat.StdDev(values, nil) / math.Sqrt(float64(parts)), nil
}

const fewestTestPaths = 1000

// testPaths are the paths of a backtest, which fill makes from the given one on.
type testPaths struct {
	count, parts int
	overlap      int    // how many paths share a row of a history, or 1
	cure         string // how to get more paths
	fill         func(paths []float64, first int)
}

const fewestDecidingPaths = 20

// deciding returns the number of equal, separate paths that are as concentrated as these are with a risk's
// weights. That is (Σw)²/Σw² if none overlap (Kish 1965). In a history it is overlap·(Σw)²/Σh², where h is the
// total weight of the paths that hold a row.
func (p testPaths) deciding(weights []float64) float64 {
	// Few paths make a variance or a mean noisy, which its standard error shows, but not too low.
	if weights == nil || slices.Min(weights) == slices.Max(weights) {
		return math.Inf(1)
	}
	var held, squares float64
	for row := range p.count + p.overlap - 1 {
		if row >= p.overlap {
			held -= weights[row-p.overlap]
		}
		if row < p.count {
			held += weights[row]
		}
		squares += held * held
	}
	total := floats.Sum(weights)
	return float64(p.overlap) * total * total / squares
}

// tooFew warns that the risk rests on the given number of paths.
func (p testPaths) tooFew(deciding float64) string {
	separate := float64(p.count+p.overlap-1) / float64(p.overlap)
	return fmt.Sprintf("about %.0f of %.0f separate paths decide the risk, so it and the price are likely too low, and other paths would change them; "+
		"choose a milder risk, such as a lower aversion or CVaR, or %s", deciding, separate, p.cure)
}

func (h *DatedHedge) testPaths(t Testing) (testPaths, error) {
	const parts = 40
	b := h.book
	if t.Returns == nil {
		count := cmp.Or(t.Paths, max(20_000, 10_000_000/max(50, b.Frame.Dates)))
		if count < fewestTestPaths {
			return testPaths{}, fmt.Errorf("Testing.Paths is %d; give at least %d", count, fewestTestPaths)
		}
		return testPaths{count, parts, 1, "raise Testing.Paths", func(paths []float64, first int) {
			stream := mlmc.Key(t.Seed).Child(keyOfBacktest).Child(uint64(first)).Stream()
			b.Market.Simulate(paths, b.Frame.Calendar, &stream)
		}}, ram.Check(8*ram.Floats(count), "lower Testing.Paths")
	}
	history, ok := h.settings.Market.(History)
	if !ok || t.Returns.Width() != b.Frame.Assets {
		return testPaths{}, errors.New("Testing.Returns needs a History as the market, and the same assets")
	}
	rows, err := history.rows(t.Returns, b.Frame.Calendar)
	if err != nil {
		return testPaths{}, err
	}
	count, length := rows.Windows(b.Frame.Calendar), b.Frame.Dates*rows.Span
	return testPaths{count, min(parts, max(2, count/(3*length))), length, "hold out more rows", func(paths []float64, first int) {
		for path := range slices.Chunk(paths, b.PathLength()) {
			copy(path, b.Market.Start)
			rows.Window(path, first)
			first++
		}
	}}, nil
}

// trade fills in the losses of a comparison.
func (h *DatedHedge) trade(s *DatedStrategy, paths testPaths, c *Comparison) error {
	b := h.book
	program, err := s.model.Network().Compile(s.frame.Inputs())
	if err != nil {
		return err
	}
	limited := *s.frame
	limited.Low, limited.High = min(max(limited.Low, b.Frame.Low), b.Frame.High), min(max(limited.High, b.Frame.Low), b.Frame.High)
	err = paths.inBatches(b, func() (func(batch []float64, first, end int) error, error) {
		trader, err := b.NewTrader(&limited, program)
		if err != nil {
			return nil, err
		}
		trader.Load(s.model.Params())
		return func(batch []float64, first, end int) error {
			return trader.Forward(c.Strategy.Losses[first:end], batch, nil)
		}, nil
	})
	if err != nil {
		return err
	}
	kernel.Scale(c.Strategy.Losses, b.Unit, c.Strategy.Losses)
	aversion := 1 / max(stat.StdDev(c.Strategy.Losses, nil), 1e-3*b.Unit)
	if entropic, ok := h.settings.Risk.(Shortfall); ok && entropic.Penalty == nil {
		aversion = entropic.Beta
	}
	classical := func(batch []float64, i, _ int) error {
		for path := range slices.Chunk(batch, b.PathLength()) {
			payoff := b.Payoff(path)
			delta, banded := b.Classical(path, aversion)
			c.Unhedged.Losses[i], c.Delta.Losses[i], c.WhalleyWilmott.Losses[i] = payoff, payoff+delta, payoff+banded
			i++
		}
		return nil
	}
	return paths.inBatches(b, func() (func([]float64, int, int) error, error) { return classical, nil })
}

// inBatches shows all paths to some goroutines, each of which first makes its own visitor. The batches do not depend on their number.
func (p testPaths) inBatches(b *trading.Book, newVisitor func() (func(batch []float64, first, end int) error, error)) error {
	size, errs := max(16, 4096/b.Frame.Dates), make([]error, runtime.GOMAXPROCS(0))
	var group sync.WaitGroup
	for worker := range errs {
		group.Go(func() {
			visit, err := newVisitor()
			room := make([]float64, size*b.PathLength())
			for first := worker * size; first < p.count && err == nil; first += len(errs) * size {
				end := min(first+size, p.count)
				batch := room[:(end-first)*b.PathLength()]
				p.fill(batch, first)
				err = visit(batch, first, end)
			}
			errs[worker] = err
		})
	}
	group.Wait()
	return cmp.Or(errs...)
}
