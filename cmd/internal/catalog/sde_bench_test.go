package catalog

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// BenchmarkSecondsToFitQuotes races the schemes to one error of a market. A scheme doubles its budget until the
// median of three seeds has that error. It then reports the seconds at which the error was crossed, or else 0,
// beside its last error.
func BenchmarkSecondsToFitQuotes(b *testing.B) {
	heston, _ := hestonQuotes(testkit.Must(hestonOf(nil))(b), 100)
	dax, _, err := data.ReadQuotes(publicdata.Path(b, "dax_2002.csv"), data.QuoteOptions{})
	if err != nil {
		b.Fatal(err)
	}
	for _, r := range []quoteRace{
		{"heston", heston, 100, 0.06, false}, {"dax", dax, 4468.17, 0.45, false}, {"steep", steepQuotes(), 1, 0.35, false},
		{"stochastic-heston", heston, 100, 0.12, true}, {"stochastic-dax", dax, 4468.17, 0.8, true},
	} {
		outputs, secondOrder := 1, "milstein"
		if r.stochastic {
			outputs, secondOrder = 4, "antithetic"
		}
		for _, solver := range []string{"euler", secondOrder} {
			net := testkit.Must(models.Parse(sdeNetwork, outputs))(b)
			p := testkit.Must(losses.NewCalibration(net, r.quotes, losses.Calibrating{Spot: r.spot, Stochastic: r.stochastic, Solver: solvers[solver]}))(b)
			for _, scheme := range []string{"plain-0", "plain-1", "plain-2", "plain-3", "vanilla", "rr", "delayed"} {
				b.Run(fmt.Sprint(r.name, "/", solver, "/", scheme), func(b *testing.B) { r.run(b, p, scheme) })
			}
		}
	}
}

// steepQuotes are like those of a share index: a steep skew, with puts far from the money, from a week to two years.
func steepQuotes() (quotes []data.Quote) {
	h := losses.Heston{V0: 0.02, Theta: 0.04, Kappa: 3, Xi: 1, Rho: -0.75}
	for _, days := range []float64{7, 14, 30, 60, 91, 182, 365, 730} {
		for z := -7.0; z < 2.3; z += 0.5 {
			strike := math.Exp(0.16 * z * math.Sqrt(days/365))
			quotes = append(quotes, data.Quote{Strike: strike, Maturity: days / 365, Price: hestonCall(h, strike, days/365)})
		}
	}
	return quotes
}

type quoteRace struct {
	name         string
	quotes       []data.Quote
	spot, target float64
	stochastic   bool
}

// fit returns the seconds of one run, and its error in points: by Dupire's equation where that holds, and otherwise on
// fresh, fine paths. Both are infinite if the run diverges.
func (r quoteRace) fit(b *testing.B, p *losses.Calibration, c trainers.Config) (seconds, miss float64) {
	result, err := trainers.Train(b.Context(), p, c)
	if _, diverged := errors.AsType[*mlmc.NonFiniteError](err); diverged {
		return math.Inf(1), math.Inf(1)
	} else if err != nil {
		b.Fatal(err)
	}
	market := testkit.Must(losses.NewCalibratedMarket(testkit.Must(p.Model(result.Params))(b)))(b)
	if !r.stochastic {
		return result.Seconds, rootMeanSquare(dupireErrors(b, market, p.Quotes()))
	}
	return result.Seconds, testkit.Must(market.Price(b.Context(), p.Quotes(), losses.Pricing{Error: r.target / 6}))(b).VolRMSE
}

func (r quoteRace) run(b *testing.B, p *losses.Calibration, scheme string) {
	var crossed, lastSeconds, lastError float64
	budget, most := int64(5e6), int64(8e7)
	if r.stochastic {
		budget, most = 2e7, 16e7
	}
	for ; budget <= most && crossed == 0; budget *= 2 {
		var seconds, misses []float64
		for seed := uint64(0); seed < 3; seed++ {
			c := trainers.Config{Estimator: schemeFor(p, scheme, budget), Budget: budget, Seed: seed, SkipCheck: true}
			s, miss := r.fit(b, p, c)
			seconds, misses = append(seconds, s), append(misses, miss)
		}
		s, e := slices.Sorted(slices.Values(seconds))[1], slices.Sorted(slices.Values(misses))[1]
		switch {
		case e <= r.target && lastError == 0:
			crossed = s
		case e <= r.target:
			crossed = lastSeconds * math.Pow(s/lastSeconds, math.Log(lastError/r.target)/math.Log(lastError/e))
		}
		lastSeconds, lastError = s, e
	}
	b.ReportMetric(crossed, "s-to-error")
	b.ReportMetric(lastSeconds, "last-s")
	b.ReportMetric(lastError, "last-error")
}

// schemeFor sizes a scheme's steps so that the budget pays for about a thousand. The multilevel ones go up to level 3.
func schemeFor(p mlmc.Oracle, scheme string, budget int64) mlmc.Estimator {
	const steps, top = 1000, 3
	batch := func(cost int64) int { return int(max(1, math.Round(float64(budget)/steps/float64(cost)))) }
	base := p.Cost(0, false)
	switch scheme {
	case "vanilla":
		return mlmc.Vanilla{MaxLevel: top, Batch: batch(4 * base)}
	case "rr":
		return mlmc.Roulette{MaxLevel: top, Batch: batch(4 * base)}
	case "delayed":
		return mlmc.Delayed{Of: mlmc.Vanilla{MaxLevel: top, Batch: batch(2 * base)}}
	}
	level := int(scheme[len(scheme)-1] - '0')
	return mlmc.Plain{Level: level, Batch: batch(p.Cost(level, false))}
}
