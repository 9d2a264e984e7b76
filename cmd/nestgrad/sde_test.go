package main

import (
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// flatQuotes are those of Black and Scholes's market at 20%, typed in percent.
const flatQuotes = "days,strike,implied_vol,rate\n182.5,90,20,5\n182.5,100,20,5\n182.5,115,20,5\n365,85,20,5\n365,100,20,5\n365,125,20,5\n"

func TestQuotesGiveAMarketThatPricesAndHedges(t *testing.T) {
	const call = 10.450584 // with the strike 100, for a year
	dir := t.TempDir()
	write(t, dir, "quotes.csv", flatQuotes)
	p := command(t, dir, "train sde --data quotes.csv --spot 100 --model mlp:4:silu --budget 2e6 --holdout 0.1 --out market --json").expect(t, 0, "in percent")
	if s := decode[summary](t, p.stdout.String()); s.Rows != 5 || !(s.Metrics["vol_rmse"] < 0.2 && s.Metrics["holdout_vol_rmse"] < 0.3) {
		t.Errorf("the summary is %+v", s)
	}

	write(t, dir, "new.csv", "type,maturity,strike\ncall,1,100\nput,1,100\ncall,,100\ncall,3,100\n")
	lines := strings.Fields(command(t, dir, "predict market --data new.csv").expect(t, 0, "at 1095 days, lie beyond").stdout.String())
	if len(lines) != 5 || lines[0] != "price,price_se,implied_vol" || lines[3] != "NaN,NaN,NaN" {
		t.Fatalf("the predictions are %q", lines)
	}
	for i, want := range []float64{call, call - 100 + 100*math.Exp(-0.05)} {
		if price, _ := strconv.ParseFloat(strings.Split(lines[1+i], ",")[0], 64); math.Abs(price-want) > 0.08 {
			t.Errorf("row %d is %s, want the price %v", i+1, lines[1+i], want)
		}
	}

	hedge := decode[summary](t, succeed(t, dir, "train hedge --market market --dates 10 --model linear --budget 1e5 --paths 5000 --out hedge --json"))
	if m := hedge.Metrics; math.Abs(m["price"]-call) > 0.08+4*m["price_se"] || m["risk"] > m["unhedged_risk"]/10 {
		t.Errorf("the hedge's metrics are %v", m)
	}
	for line, advice := range map[string]string{"market --spot 3": "its own spot", "market --sigma 0.3": "--market gbm", "hedge": "no market", "hesten": "neither gbm, heston"} {
		command(t, dir, "train hedge --market "+line).expect(t, 2, advice)
	}
	write(t, dir, "today.csv", flatQuotes)
	command(t, dir, "train sde --init market --data today.csv").expect(t, 2, "give it with --spot")
	command(t, dir, "predict hedge --data new.csv --vol-error 1").expect(t, 2, "is for a market")
	if err := os.RemoveAll(filepath.Join(dir, "market")); err != nil {
		t.Fatal(err)
	}
	if again := decode[summary](t, succeed(t, t.TempDir(), "resume --json "+filepath.Join(dir, "hedge"))); again.Metrics["price"] != hedge.Metrics["price"] {
		t.Errorf("without the market's folder the run gives %v", again.Metrics)
	}
}

func TestFlagsOfAMarketThatClash(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "quotes.csv", flatQuotes)
	for line, advice := range map[string]string{
		"--data quotes.csv": "--spot", "--data quotes.csv --spot 100 --rate 0.01": "has a column rate", "--holdout 0.2": "--data",
		"--data quotes.csv --spot 100 --heston 1,1,1,1,0": "leave out one", "--heston 4,4,1,1,0": "20% is written 0.04",
	} {
		command(t, dir, "train sde "+line).expect(t, 2, advice)
	}
	command(t, dir, "train sde --data quotes.csv --spot 1").expect(t, 1, "cannot be fitted at --spot 1")
}
