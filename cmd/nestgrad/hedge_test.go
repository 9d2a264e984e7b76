package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/mlmc"
)

func TestAHedgeWithCostsKeepsAHoldingInsideItsBand(t *testing.T) {
	dir := t.TempDir()
	s := decode[summary](t, succeed(t, dir, "train hedge --maturity 0.08 --dates 20 --cost 0.01 --aversion 50 --budget 1e6 --paths 5000 --out run --json"))
	if m := s.Metrics; !(m["risk"] < m["delta_risk"] && m["whalley_wilmott_risk"] < m["delta_risk"] && m["delta_risk"] < m["unhedged_risk"] && m["risk_se"] > 0) {
		t.Errorf("the metrics are %v", m)
	}
	write(t, dir, "now.csv", "holding,spot,time\n0,1,0.04\n0.5,1,0.04\n1,1,0.04\n")
	var after []float64
	for _, cell := range strings.Fields(succeed(t, dir, "predict run --data now.csv"))[1:] {
		x, _ := strconv.ParseFloat(cell, 64)
		after = append(after, x)
	}
	if len(after) != 3 || after[1] != 0.5 || math.Abs(after[0]-0.338) > 0.1 || math.Abs(after[2]-0.689) > 0.1 { // the best band, by dynamic programming
		t.Errorf("the holdings become %v", after)
	}
	if page := read(t, dir, "run/report.html"); !strings.Contains(page, "No-trade band") || strings.Contains(page, "could not be drawn") {
		t.Error("the report lacks the band")
	}
	write(t, dir, "short.csv", "spot,time\n1,0.04\n")
	command(t, dir, "predict run --data short.csv").expect(t, 1, `"holding" is missing`)
}

// The later prices are three times as wild, which only a backtest on them can show.
func TestAHedgeOnAFileIsTestedOnItsLatestRows(t *testing.T) {
	dir, text, price, stream := t.TempDir(), "day,ACME,other\n", 50.0, mlmc.Key(1).Stream()
	for day := range 1200 {
		price *= math.Exp(0.01 * float64(1+day/900*2) * stream.Normal())
		text += fmt.Sprintf("%d,%v,%v\n", day+1, price, 100/price)
	}
	write(t, dir, "prices.csv", text)
	command(t, dir, "train hedge --data prices.csv").expect(t, 2, "--assets ACME")
	s := decode[summary](t, succeed(t, dir, "train hedge --data prices.csv --assets ACME --dates 5 --budget 2e5 --json"))
	if m := s.Metrics; s.Rows != 899 || m["backtest_paths"] != 296 || m["risk"] < 4*s.Objective || math.Abs(m["price"]/(0.4*0.01*math.Sqrt(5))-1) > 0.15 {
		t.Errorf("%d rows give the objective %v, and %v", s.Rows, s.Objective, m)
	}
}

// The worst 1 % of 1,000 paths are 10, and those of 5,000 are 50.
func TestARiskThatFewPathsDecideIsMarked(t *testing.T) {
	const line = "train hedge --dates 3 --risk cvar --alpha 0.99 --budget 2e4 --paths "
	for paths, want := range map[string]bool{"1000": true, "5000": false} {
		text := succeed(t, t.TempDir(), line+paths)
		_, key := decode[summary](t, succeed(t, t.TempDir(), line+paths+" --json")).Metrics["unhedged_risk_understated"]
		if label := strings.Contains(text, "with no hedge (likely too low)"); key != want || label != want {
			t.Errorf("with %s paths, the key is there: %v, and the summary is\n%s", paths, key, text)
		}
	}
}

func TestHedgingFlagsThatClash(t *testing.T) {
	for line, advice := range map[string]string{
		"--payoff down-and-out": "--barrier", "--barrier 0.9": "--payoff down-and-out", "--dates 5 --solver euler": "continuous time",
		"--market heston --sigma 0.3": "--market gbm", "--heston 0.04,x": "v0,theta,kappa,xi,rho", "--risk mse --aversion 3": "--risk entropic", "--holdout 0.3": "--data",
		"--skip 4": "--data", "--paths 10": "1000",
	} {
		command(t, t.TempDir(), "train hedge "+line).expect(t, 2, advice)
	}
}
