package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/mlmc"
)

// withShops writes a table in which the price has the effect −2 on sales, and advertising 1.
func withShops(t *testing.T) string {
	text, s := "\"price, net\",ads,cost,rate,chain,size,busy,sales\n", mlmc.Key(1).Stream()
	for i := range 600 {
		cost, rate, demand := s.Normal(), s.Normal(), s.Normal()
		price, ads := cost+demand, rate-demand
		sales := ads - 2*price + 2*demand + s.Normal()
		text += fmt.Sprintf("%g,%g,%g,%g,chain %d,%d,%s,%g\n", price, ads, cost, rate, i%30, 1+i%3, map[bool]string{true: "yes", false: "no"}[sales > 0], sales)
	}
	dir := t.TempDir()
	write(t, dir, "shops.csv", text)
	write(t, dir, "comma.csv", strings.Replace(text, "price, net", "price,net", 1))
	return dir
}

type ivSummary struct {
	Stop      string
	Samples   int64
	BestStep  *int64 `json:"best_step"`
	Metrics   map[string]float64
	Estimates []struct {
		Treatment, Method       string
		Estimate, SE, Low, High float64
	}
}

func TestALinearIVIsExactUnlessAnEstimatorIsNamed(t *testing.T) {
	dir := withShops(t)
	const line = "train iv --data shops.csv --treatment 1 --treatment ads --instruments cost,rate --cluster chain --weights size --outcome sales "
	s := decode[ivSummary](t, succeed(t, dir, line+"--json --out run"))
	if m := s.Metrics; s.Stop != "exact" || s.Samples != 0 || math.Abs(m["average_effect"]-m["two_stage_effect"]) > 1e-9 ||
		math.Abs(m["average_effect_se"]-m["two_stage_cluster_se"]) > 1e-9 || m["two_stage_robust_se"] == m["two_stage_cluster_se"] || m["clusters"] != 30 {
		t.Errorf("the summary is %+v", s)
	}
	for _, e := range s.Estimates {
		if truth := map[string]float64{"price, net": -2, "ads": 1}[e.Treatment]; (math.Abs(e.Estimate-truth) < 3*e.SE) != (e.Method != "ordinary") {
			t.Errorf("%+v, and the truth is %v", e, truth)
		}
	}
	if text := succeed(t, dir, "resume run"); strings.Count(text, "95% interval") != 2 || len(s.Estimates) != 6 {
		t.Errorf("the summary lacks a table for each treatment:\n%s", text)
	}
	rows := predictions(t, dir, "run --data shops.csv")
	if !slices.Equal(rows[0], []string{"prediction", "effect_price, net", "effect_ads"}) || math.Abs(number(t, rows[1][2])-s.Metrics["average_effect:ads"]) > 1e-9 {
		t.Errorf("the predictions begin %q", rows[:2])
	}
	command(t, dir, line+"--lr 0.1").expect(t, 0, "--lr will have no effect")
	if s := decode[ivSummary](t, succeed(t, dir, line+"--json --optimizer adam --budget 1e5")); s.Stop != "budget" {
		t.Errorf("with an optimizer, the run stops by %q", s.Stop)
	}
}

func TestIVTakesTwoWordsAsAnOutcomeAndACommaInAName(t *testing.T) {
	dir := withShops(t)
	p := command(t, dir, "train iv --data comma.csv --treatment price,net --instruments cost --outcome busy --holdout 0.2 --json").expect(t, 0, `1 for "yes"`)
	if m := decode[ivSummary](t, p.stdout.String()).Metrics; m["average_effect"] > -0.2 || m["average_effect"] < -0.4 || !(m["holdout_mse"] < 0.5) {
		t.Errorf("the figures are %v", m)
	}
	command(t, dir, "train iv --data shops.csv --treatment ads --instruments rate --outcome chain").expect(t, 1, "name another column in --outcome")
	command(t, dir, "train iv --data shops.csv --treatment ads,fog --instruments rate,cost").expect(t, 1, `"fog"`)
}

func TestLongAnIVNetworkIsStoppedAndCarriesOn(t *testing.T) {
	testkit.SkipUnlessLong(t)
	dir := withShops(t)
	const line = "train iv --data shops.csv --treatment 1 --instruments cost --model mlp:8 --budget 1e5 --json "
	s := decode[ivSummary](t, succeed(t, dir, line+"--out run"))
	if m := s.Metrics; s.BestStep == nil || float64(s.Samples) <= m["first_stage_samples"] || math.Abs(m["average_effect"]+2) > 3*m["average_effect_se"] {
		t.Errorf("the summary is %+v", s)
	}
	if page, _ := readReport(t, dir+"/run"); !strings.Contains(page, "95% interval") {
		t.Error("the report has no table of estimates")
	}
	again := decode[ivSummary](t, succeed(t, dir, "train iv --init run --validation 0 --budget 1e4 --json"))
	if again.BestStep != nil || math.Abs(again.Metrics["average_effect"]-s.Metrics["average_effect"]) > s.Metrics["average_effect_se"] {
		t.Errorf("from that model, the summary is %+v", again)
	}
}

func TestAnIVRunOfTheFirstReleaseKeepsItsNetwork(t *testing.T) {
	dir := withShops(t)
	write(t, dir, "run.json", `{"version": 1, "problem": "iv", "flags": ["--data=shops.csv", "--treatment=price, net", "--instruments=cost",
		"--model=mlp:8", "--first-stage=mixture", "--budget=20000"]}`)
	p := command(t, dir, "resume . --json").expect(t, 0, "began without the guards")
	if !strings.Contains(p.stdout.String(), `"model": "mlp:8",`) {
		t.Errorf("the summary is %s", p.stdout.String())
	}
}
