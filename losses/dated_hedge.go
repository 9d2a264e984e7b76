package losses

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/losses/internal/samplers"
	"github.com/nestgrad/nestgrad/losses/internal/trading"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// DatedHedging holds the settings of [NewDatedHedge]. Its parts combine freely.
type DatedHedging struct {
	Market   Market
	Contract Contract
	Spot     float64 // the price at time 0, unless the market has its own
	Maturity float64
	// Dates is the number of equal periods, each of which starts with a trade. The default is 50.
	Dates int
	// Rate is the rate of interest, continuously compounded. In a [CalibratedMarket] it defaults to the market's.
	Rate float64
	// Cost is the share of a trade's value that it costs. The first trade is paid for, and the
	// last holding is not sold.
	Cost float64
	// MinHolding and MaxHolding, if set, bound the number of shares of each asset.
	MinHolding, MaxHolding *float64
	// Risk is what is minimized. The default is the variance of the loss, which is the mean squared
	// error at the best price. The entropic risk with aversion a is Shortfall{Beta: a}.
	Risk Risk
	// Rule defaults to [BandRule] if there is a Cost, and otherwise to [DirectRule].
	Rule Rule
}

// A Rule says how a network's outputs become holdings. Under each, the network corrects a rough
// delta of the contract, so that training starts from a sensible hedge.
type Rule int

const (
	// DirectRule takes one output for each asset, which sets its holding.
	DirectRule = Rule(trading.Direct)
	// BandRule takes two: first all centres, and then all widths of a band. A holding within its
	// band is left alone, and any other moves to the nearest edge (Imaki et al. 2021).
	BandRule = Rule(trading.Band)
	// RecurrentRule is DirectRule for a network that also sees the holdings (Buehler et al. 2019).
	// It must take the dates one after another, which is slower.
	RecurrentRule = Rule(trading.Recurrent)
)

// A DatedHedge is deep hedging at fixed dates. It minimizes a risk of the seller's loss
//
//	L = payoff − Σ hₙ·(Sₙ₊₁ − Sₙ) + Cost·Σ Sₙ·|hₙ − hₙ₋₁|,
//
// where the payoff and the prices S are discounted to time 0, and the holdings h start at 0. The
// parameters are the network's. Level l takes 16·2^l paths, and a sample is one date of one path.
// The variance needs no levels, and has only one.
type DatedHedge struct {
	core
	settings DatedHedging
	book     *trading.Book
}

// datedTask marks the model of a DatedHedge.
const datedTask = "dated hedge"

// NewDatedHedge returns the problem for a network with the outputs that its [Rule] takes, such as
// models.MLP(32, 32, 2) for a band and one asset.
func NewDatedHedge(net models.Network, s DatedHedging) (*DatedHedge, error) {
	s.Dates = cmp.Or(s.Dates, 50)
	if s.Cost > 0 {
		s.Rule = cmp.Or(s.Rule, BandRule)
	}
	s.Rule = cmp.Or(s.Rule, DirectRule)
	if m, ok := s.Market.(*CalibratedMarket); ok && m != nil {
		s.Rate = cmp.Or(s.Rate, m.Rate(s.Maturity))
	}
	book, err := s.book()
	if err != nil {
		return nil, err
	}
	return newDatedHedge(net, s, book)
}

func (s DatedHedging) book() (*trading.Book, error) {
	const mostDates = 10_000
	f := trading.Frame{Calendar: trading.Calendar{Dates: s.Dates, Maturity: s.Maturity, Rate: s.Rate}, Rule: trading.Rule(s.Rule), Low: math.Inf(-1), High: math.Inf(1)}
	if s.MinHolding != nil {
		f.Low = *s.MinHolding
	}
	if s.MaxHolding != nil {
		f.High = *s.MaxHolding
	}
	switch err := checkPositive(setting{"the maturity", s.Maturity}); {
	case err != nil:
		return nil, err
	case s.Market == nil || s.Contract == nil:
		return nil, errors.New("hedging needs a Market, such as GBM, and a Contract, such as Call")
	case s.Dates < 1 || s.Dates > mostDates:
		return nil, fmt.Errorf("DatedHedging.Dates is %d; give from 1 to %d", s.Dates, mostDates)
	case !(s.Cost >= 0 && s.Cost < 0.5):
		return nil, fmt.Errorf("DatedHedging.Cost is %v; it is a share of a trade's value below 0.5, so 1%% is written 0.01", s.Cost)
	case !(math.Abs(s.Rate) < 1 && math.Abs(s.Rate)*s.Maturity < 20):
		return nil, fmt.Errorf("DatedHedging.Rate is %v; it is a fraction, so 5%% is written 0.05", s.Rate)
	case !(f.Low < f.High):
		return nil, fmt.Errorf("DatedHedging.MinHolding is %v; it must be below DatedHedging.MaxHolding, which is %v", f.Low, f.High)
	case s.Rule < DirectRule || s.Rule > RecurrentRule:
		return nil, fmt.Errorf("the rule is %d; choose DirectRule, BandRule or RecurrentRule", s.Rule)
	}
	market, err := s.Market.simulation(f.Calendar, s.Spot)
	if err != nil {
		return nil, err
	}
	for _, spot := range market.Start[:market.Assets] {
		if err := checkPositive(setting{"the spot", spot}); err != nil {
			return nil, err
		}
	}
	contract, err := s.Contract.terms(market)
	if err != nil {
		return nil, err
	}
	return trading.NewBook(f, market, contract, s.Cost)
}

func newDatedHedge(net models.Network, s DatedHedging, book *trading.Book) (*DatedHedge, error) {
	h, frame := &DatedHedge{settings: s, book: book}, &book.Frame
	if origin := net.Origin(); origin != nil {
		if origin.Spec().Task != datedTask {
			return nil, errors.New("the model that training starts from is no hedge at dates; start from one that is")
		}
		net = withOutputs(net, frame.Inputs(), []int{frame.Outputs()})
	}
	if err := h.compile(net, models.Spec{Schema: data.Schema{Numbered: frame.Inputs()}, Task: datedTask, Settings: frame.Settings()}); err != nil {
		return nil, err
	}
	if err := h.checkOutputs(frame.Outputs()); err != nil {
		return nil, err
	}
	if h.program.Random() {
		return nil, errors.New("a hedge's network cannot have dropout, which would make its trades random")
	}
	network, err := h.program, error(nil)
	if s.Rule == RecurrentRule {
		if network, err = network.WithInputGradient(); err != nil {
			return nil, err
		}
	}
	stages := &engine.Problem{
		Recurrence: &engine.Recurrence{
			Steps: s.Dates, Inputs: book.PathLength(), Outputs: 1,
			NewRunner: func() (engine.Runner, error) { return book.NewTrader(frame, network) },
		},
		NewSampler: samplers.Nested{Inner: func(rows *engine.Rows, s *mlmc.Stream) { book.Market.Simulate(rows.Input, frame.Calendar, s) }}.New,
	}
	h.identity = h.describe
	if market, ok := s.Market.(*CalibratedMarket); ok {
		h.identity = func() string { return describeInMarket(market, s, book) }
	}
	h.useCriterion(stages)
	return h, h.useEngine(stages)
}

// useCriterion completes the stages and the hints by what is minimized.
func (h *DatedHedge) useCriterion(stages *engine.Problem) {
	const pathsOfStep, pathsOfVariance = 1024, 32
	dates, unit := int64(h.settings.Dates), h.book.Unit
	hints := mlmc.Hints{Budget: 500 * pathsOfStep * dates, Step: pathsOfStep * dates, Level: 6, Rate: 0.01}
	if h.settings.Risk == nil {
		stages.Shape, stages.Unit = engine.Shape{Samples: pathsOfVariance, Rows: 1}, unit*unit
		stages.NewReducer = func() (reducers.Reducer, error) { return reducers.Variance{}, nil }
		h.spec.Rates, hints.Unbiased = smoothOfMean, true
	} else {
		risk := h.settings.Risk.forScale(unit / 4) // a hedge leaves about so much
		stages.Shape, stages.Unit, stages.ShardRows = engine.Shape{Samples: riskBase, Rows: 1, MoreSamples: true}, unit, 128
		stages.NewReducer = func() (reducers.Reducer, error) {
			r, err := risk.start(1, 0)
			return reducers.InUnits(r, unit), err
		}
		h.settings.Risk, h.spec.Rates, h.spec.MaxLevel, hints.Unbiased = risk, risk.rates(), highestLevel(riskBase), isLinear(risk)
	}
	hints.Scale = stages.Unit
	h.hints = h.withNetworkHints(hints)
}

// describe identifies the market and the contract by a few paths.
func (h *DatedHedge) describe() string {
	b, stream := h.book, mlmc.Key(0).Stream()
	path, values := make([]float64, b.PathLength()), []float64{b.Cost, b.Unit}
	for range 8 {
		b.Market.Simulate(path, b.Frame.Calendar, &stream)
		values = append(values, path[len(path)-1], path[len(path)/2], b.Payoff(path))
	}
	for _, name := range slices.Sorted(maps.Keys(h.model.Settings)) {
		values = append(values, h.model.Settings[name])
	}
	rows := ""
	if history, ok := h.settings.Market.(History); ok {
		rows = history.Returns.Fingerprint()
	}
	return fmt.Sprintf("%s %.9g %v %s", datedTask, values, h.settings.Risk, rows)
}

// describeInMarket identifies a hedge in a fitted market by what was stated. The market's paths, and
// the scales that are estimated from them, come from a network, whose rounding differs between processors.
func describeInMarket(m *CalibratedMarket, s DatedHedging, b *trading.Book) string {
	stream, path, frame := mlmc.Key(0).Stream(), make([]float64, b.PathLength()), b.Frame
	values := []float64{s.Maturity, float64(s.Dates), s.Rate, s.Cost, frame.Low, frame.High, float64(s.Rule), b.Market.Start[0]}
	for range 8 { // a contract of the user's own is known by its payoffs on stand-in paths
		price := b.Market.Start[0] * (0.5 + stream.Float64())
		for i := range path {
			path[i] = price * (0.95 + 0.1*stream.Float64())
		}
		values = append(values, b.Payoff(path))
	}
	return fmt.Sprintf("%s %.9g %v %v %v %v", datedTask, values, b.Contract.Terms, s.Risk, *m.terms, m.params)
}

// Risk returns the risk that h minimizes, with its defaults filled in, or nil for the variance.
func (h *DatedHedge) Risk() Risk { return h.settings.Risk }

// WithoutContract returns the same problem for a trader who has sold nothing. It returns nil if that
// trader can do no better than not to trade: under the variance, or if every asset is expected to earn
// just the rate of interest. See [Comparison].Price.
func (h *DatedHedge) WithoutContract() (*DatedHedge, error) {
	if !h.book.Market.Drifts || h.settings.Risk == nil {
		return nil, nil
	}
	book := *h.book
	book.Frame.Low, book.Frame.High = min(book.Frame.Low, 0), max(book.Frame.High, 0) // that trader may always stay out
	book.Frame.Kind, book.Contract.Kind, book.Contract.Custom = trading.Custom, trading.Custom, func([]float64) float64 { return 0 }
	return newDatedHedge(h.net.From(nil), h.settings, &book)
}
