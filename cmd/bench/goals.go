package main

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit/dupire"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
)

var (
	housingGoal = droGoal(training{"dro-housing", "dro --model mlp:64,64", "housing_scale", 100_000}, 10)
	digitsGoal  = droGoal(training{"dro-digits", "dro --model mlp:32:silu --loss logistic --raw --sigma2 0.01 --lambda 0.05", "digits.csv", 5_000}, 0.5)
	hedgeGoal   = goal{
		training: training{"hedge-costs", hedgeCommand, "", 4_000},
		figure:   "entropic risk", target: 0.0327, // 1% above the optimum
		methods: []string{"recurrent", "band"}, describe: describeHedge, judge: judgeHedge,
	}
	marketGoal = goal{
		training: training{"sde-dax", "sde --spot 4468.17", "dax_2002.csv", 1_000_000},
		figure:   "error in points", target: 0.6,
		methods: []string{"Euler"}, describe: describeMarket, judge: judgeMarket,
	}

	goals = []goal{housingGoal, digitsGoal, hedgeGoal, marketGoal}
)

// droGoal is judged by the objective, from a thorough search. JAX has the same network.
func droGoal(t training, target float64) goal {
	return goal{
		training: t, figure: "objective", target: target, methods: []string{"V-MLMC"},
		describe: func(b *bench, g goal, _ *job.Job) (arguments, error) {
			j, err := b.open(g.withPlainNoise())
			if err != nil {
				return nil, err
			}
			r, err := describeRun(j, "")
			return r.settings, err
		},
		judge: func(j *job.Job, n network) (float64, error) {
			value, err := quality(j, "objective", n.params)
			if _, overflows := errors.AsType[*mlmc.NonFiniteError](err); overflows {
				return math.Inf(1), nil
			}
			return value, err
		},
	}
}

// The terms of the hedge of a call, whose spot and strike are 1.
const (
	hedgeMaturity, hedgeDates, hedgeSigma = 0.08, 20, 0.2
	hedgeCost, hedgeAversion              = 0.01, 50
)

var hedgeCommand = fmt.Sprintf("hedge --maturity %v --dates %v --sigma %v --cost %v --aversion %v", hedgeMaturity, hedgeDates, hedgeSigma, hedgeCost, hedgeAversion)

func describeHedge(*bench, goal, *job.Job) (arguments, error) {
	return arguments{"maturity": hedgeMaturity, "dates": hedgeDates, "sigma": hedgeSigma, "cost": hedgeCost, "aversion": hedgeAversion}, nil
}

// judgeHedge trades a strategy on the same paths every time. Its rows are the time, the spot and the holding.
func judgeHedge(j *job.Job, n network) (float64, error) {
	const paths, dt = 40_000, hedgeMaturity / hedgeDates
	if n.apply == nil {
		model, err := j.Instance.Model(n.params)
		if err != nil {
			return 0, err
		}
		strategy, err := losses.NewDatedStrategy(model)
		if err != nil {
			return 0, err
		}
		n.apply = func(rows []float64) ([]float64, error) {
			return strategy.Holdings(slices.Collect(slices.Chunk(rows, 3)))
		}
	}
	stream, rows, lost := mlmc.Key(0).Stream(), slices.Repeat([]float64{0, 1, 0}, paths), make([]float64, paths)
	for range hedgeDates {
		holdings, err := n.apply(rows)
		if err != nil {
			return 0, err
		}
		for p, holding := range holdings {
			time, spot, before := rows[3*p], rows[3*p+1], rows[3*p+2]
			next := spot * math.Exp(hedgeSigma*math.Sqrt(dt)*stream.Normal()-hedgeSigma*hedgeSigma*dt/2)
			lost[p] += hedgeCost*spot*math.Abs(holding-before) - holding*(next-spot)
			rows[3*p], rows[3*p+1], rows[3*p+2] = time+dt, next, holding
		}
	}
	for p := range lost {
		lost[p] = hedgeAversion * (lost[p] + max(0, rows[3*p+1]-1))
	}
	return (floats.LogSumExp(lost) - math.Log(paths)) / hedgeAversion, nil
}

// marketOf returns the market at some parameters, and the quotes that it is fitted to.
func marketOf(j *job.Job, params []float64) (dupire.Market, []data.Quote, error) {
	c, _ := mlmc.As[*losses.Calibration](j.Instance.Oracle)
	model, err := c.Model(params)
	if err != nil {
		return nil, nil, err
	}
	m, err := losses.NewCalibratedMarket(model)
	return m, c.Quotes(), err
}

// untrainedMarket is marketOf at the start. A peer shares its spot, its rates and its quotes.
func untrainedMarket(j *job.Job) (dupire.Market, []data.Quote, error) {
	start, err := startOf(j)
	if err != nil {
		return nil, nil, err
	}
	return marketOf(j, start)
}

// logMoneyness returns the logarithm of a price over the forward price.
func logMoneyness(m dupire.Market, price, t float64) float64 {
	return math.Log(price/m.Spot()) - m.Rate(t)*t
}

func describeMarket(_ *bench, _ goal, j *job.Job) (arguments, error) {
	m, fitted, err := untrainedMarket(j)
	if err != nil {
		return nil, err
	}
	var quotes [][]float64
	for _, q := range fitted {
		quotes = append(quotes, []float64{q.Maturity, logMoneyness(m, q.Strike, q.Maturity), q.ImpliedVol})
	}
	return arguments{"quotes": quotes}, nil
}

// A peerMarket has a peer's volatility, whose rows are the time and the log-moneyness.
type peerMarket struct {
	dupire.Market
	network
}

func (m peerMarket) LocalVolatility(t float64, spots []float64) ([]float64, error) {
	var rows []float64
	for _, spot := range spots {
		rows = append(rows, t, logMoneyness(m, spot, t))
	}
	return m.apply(rows)
}

// judgeMarket returns the root mean squared error of the implied volatilities, by Dupire's equation.
func judgeMarket(j *job.Job, n network) (_ float64, err error) {
	var market dupire.Market
	var quotes []data.Quote
	if n.apply == nil {
		market, quotes, err = marketOf(j, n.params)
	} else {
		market, quotes, err = untrainedMarket(j)
		market = peerMarket{market, n}
	}
	if err != nil {
		return 0, err
	}
	misses, err := dupire.Errors(market, quotes)
	return floats.Norm(misses, 2) / math.Sqrt(float64(len(misses))), err
}
