package main

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
)

func TestTheSummaryIsInTheTablesUnits(t *testing.T) {
	for _, unit := range []float64{1, 1e12, 1e-9} {
		dir := t.TempDir()
		write(t, dir, "flats.csv", flats(unit))
		s := decode[summary](t, succeed(t, dir, "train dro --data flats.csv --sigma2 1e-4 --budget 3e5 --seed 4 --json"))
		if s.Problem != "dro" || s.Estimator != "auto" || s.Optimizer != "adam" || s.Seed != 4 || s.Stop != "budget" ||
			s.Rows != 300 || s.Steps == 0 || s.Samples > 3e5 || s.Seconds <= 0 {
			t.Errorf("the summary is %+v", s)
		}
		for name, want := range map[string]float64{"intercept": 50, "area": 3, "age": -2} {
			if got := s.Coefficients[name] / unit; math.Abs(got/want-1) > 0.03 {
				t.Errorf("in units of %g, %s is %v, want %v", unit, name, got, want)
			}
		}
		// The noise has variance 1, and the shifts add 1e-4 of the target's 4,000.
		if objective := s.Objective / unit / unit; objective < 1 || objective > 2 {
			t.Errorf("in units of %g, the objective is %v, want about 1.4", unit, objective)
		}
	}
}

func TestPredictRepeatsTheTrainedModel(t *testing.T) {
	dir := withFlats(t)
	s := decode[summary](t, succeed(t, dir, "train dro --data flats.csv --model mlp:8,8 --budget 1e5 --out run --json"))
	predictions := strings.Fields(succeed(t, dir, "predict run --data flats.csv"))
	shuffled, squares := "Age,note,area\n", 0.0
	for i, row := range strings.Fields(flats(1))[1:] {
		cells := strings.Split(row, ",")
		shuffled += cells[1] + ",none," + cells[0] + "\n"
		price, _ := strconv.ParseFloat(cells[2], 64)
		predicted, _ := strconv.ParseFloat(predictions[i+1], 64)
		squares += (predicted - price) * (predicted - price)
	}
	if mse := squares / 300; predictions[0] != "prediction" || math.Abs(mse/s.Metrics["mse"]-1) > 1e-14 || s.ObjectiveSE <= 0 {
		t.Errorf("the predictions have an error of %v, and the summary is %+v", mse, s)
	}
	write(t, dir, "new.csv", shuffled+",none,80\n")
	if again := succeed(t, dir, "predict run --data new.csv"); again != strings.Join(predictions, "\n")+"\nNaN\n" {
		t.Errorf("columns in another order give\n%s", again)
	}
	write(t, dir, "narrow.csv", "area\n80\n")
	command(t, dir, "predict run --data narrow.csv").expect(t, statusFailed, `"age"`)
}

func TestPredictGivesHedgeRatiosAndEffects(t *testing.T) {
	dir := t.TempDir()
	succeed(t, dir, "train hedge --spot 100 --strike 100 --mu 0.05 --sigma 0.2 --model linear --budget 2e6 --out hedge")
	write(t, dir, "market.csv", "spot,time\n60,0.9\n140,0.9\n")
	lines := strings.Fields(succeed(t, dir, "predict hedge --data market.csv"))
	out, _ := strconv.ParseFloat(lines[1], 64)
	in, _ := strconv.ParseFloat(lines[2], 64)
	if lines[0] != "hedge_ratio" || out > 0.05 || in < 0.95 {
		t.Errorf("far out of and in the money, the ratios are %v", lines)
	}
	succeed(t, dir, "train iv --truth linear --model linear --budget 1e6 --lr 0.03 --out iv")
	write(t, dir, "treatments.csv", "x\n0.5\n")
	lines = strings.Fields(succeed(t, dir, "predict iv --data treatments.csv"))
	if effect, _ := strconv.ParseFloat(strings.Split(lines[1], ",")[1], 64); lines[0] != "prediction,effect" || math.Abs(effect-1) > 0.05 {
		t.Errorf("a true effect of 1 gives %v", lines)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	dir := withFlats(t)
	write(t, dir, "empty.csv", "")
	write(t, dir, "typo.csv", flats(1)+"8O,30,200\n")
	for _, c := range []struct {
		line   string
		status int
		words  string
	}{
		{"", statusUsage, "name a command"},
		{"train hedg", statusUsage, "did you mean hedge"},
		{"train dro --budget -5", statusUsage, "--budget"},
		{"train dro --lambda 0", statusUsage, "positive"},
		{"train dro --estimator squared", statusUsage, "squared error"},
		{"train dro --optimizer saga", statusUsage, "finite sum"},
		{"train dro --optimizer adam --tol 1e-3", statusUsage, "MICE"},
		{"train dro --estimator delayed --optimizer sgd-mice", statusUsage, "cannot be combined"},
		{"train dro --epsilon 0.5", statusUsage, "MICE's"},
		{"train dro --model mlp:0", statusUsage, "--model"},
		{"train dro --checkpoint-every 1s", statusUsage, "--out"},
		{"train dro --data absent.csv", statusFailed, "absent.csv"},
		{"train dro --data empty.csv", statusFailed, "empty"},
		{"train dro --data typo.csv", statusFailed, "line 302"},
		{"train dro --data flats.csv --target rent", statusFailed, "rent"},
		{"train dro --estimator vanilla --budget 10", statusFailed, "raise --budget"},
		{"train quadratic --optimizer sgd --lr 100", statusFailed, "lower --lr"},
		{"train hedge --sigma 0", statusUsage, "positive"},
		{"train hedge --maturity -1", statusUsage, "positive"},
		{"train hedge --spot 0", statusUsage, "positive"},
		{"train hedge --strike -3", statusUsage, "positive"},
		{"train iv --data flats.csv", statusUsage, "--treatment"},
		{"predict . --data flats.csv", statusFailed, "holds no model"},
		{"resume .", statusFailed, "holds no run"},
	} {
		if p := command(t, dir, c.line).expect(t, c.status, c.words); p.stdout.Len() > 0 {
			t.Errorf("%q printed %q", c.line, p.stdout.String())
		}
	}
}

func TestExtremeSettingsGiveAFiniteResultOrAnError(t *testing.T) {
	dir := withFlats(t)
	for _, flags := range []string{
		"--lambda 1e-9", "--lambda 1e-300", "--lambda 1e-9 --model mlp:4", "--sigma2 1e30", "--lr 1e9", "--lr 1e9 --optimizer sgd --model mlp:4",
	} {
		p := command(t, dir, "train dro --data flats.csv --budget 5e4 --json "+flags)
		if p.Run() != nil {
			p.expect(t, statusFailed, "; ") // after the cause comes the cure
		} else if s := decode[summary](t, p.stdout.String()); !(s.Objective > 0) { // JSON has no NaN or infinity
			t.Errorf("%s gives %+v", flags, s)
		}
	}
}

func TestDivergenceSavesTheLastGoodModel(t *testing.T) {
	dir := withFlats(t)
	command(t, dir, "train dro --data flats.csv --model mlp:4 --optimizer sgd --lr 1 --out run").expect(t, statusFailed, "the last good parameters")
	if predictions := succeed(t, dir, "predict run --data flats.csv"); strings.Contains(predictions, "NaN") {
		t.Errorf("the saved model predicts\n%s", predictions)
	}
}

func TestAFailedStartLeavesTheFolderFree(t *testing.T) {
	dir := withFlats(t)
	command(t, dir, "train dro --estimator vanilla --budget 10 --out run").expect(t, statusFailed, "raise --budget")
	if entries, _ := os.ReadDir(filepath.Join(dir, "run")); len(entries) > 0 {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestDiagnoseGivesLevelsAndRates(t *testing.T) {
	d := decode[struct {
		Levels []map[string]float64
		Rates  map[string]float64
	}](t, succeed(t, "", "diagnose invariant --json"))
	if math.Abs(d.Rates["b"]-2) > 0.15 || math.Abs(d.Rates["a"]-1) > 0.3 || d.Rates["c"] != 1 {
		t.Errorf("the rates are %v, want a = 1, b = 2 and c = 1", d.Rates)
	}
	for _, key := range []string{"level", "mean_norm", "variance", "kurtosis", "cost"} {
		if !(d.Levels[3][key] > 0) {
			t.Errorf("level 3 is %v, without %s", d.Levels[3], key)
		}
	}
}

func TestEveryProblemHasHelpWithExamplesAndCompletes(t *testing.T) {
	for _, e := range catalog.Entries {
		if help := succeed(t, "", "train "+e.Name+" --help"); !strings.Contains(help, "Examples:\n  nestgrad train "+e.Name+" --") {
			t.Errorf("the help of %s is\n%s", e.Name, help)
		}
	}
	if choices := succeed(t, "", "__complete train dro --estimator r"); !strings.Contains(choices, "rt\nru\nrr\n") {
		t.Errorf("the shell is offered\n%s", choices)
	}
}

func TestTheHelpShowsEachFlagOnceAndTheCommonOnesFirst(t *testing.T) {
	listed := func(help string) (names []string) {
		for _, match := range regexp.MustCompile(`(?m)^ {6}--(\S+)`).FindAllStringSubmatch(help, -1) {
			names = append(names, match[1])
		}
		return slices.Sorted(slices.Values(names))
	}
	for _, e := range catalog.Entries {
		c := newTrainProblem(e)
		help := c.UsageString()
		if got, want := listed(help), listed(c.Flags().FlagUsages()); !slices.Equal(got, want) {
			t.Errorf("the help of %s lists %v, and its flags are %v", e.Name, got, want)
		}
		paragraphs := strings.Split(help, "\n\n") // the usage, the examples, and the groups
		if got := listed(paragraphs[2]); !slices.Equal(got, slices.Sorted(slices.Values(e.Common))) {
			t.Errorf("the help of %s begins with %v, and its common flags are %v", e.Name, got, e.Common)
		}
		for _, group := range paragraphs[2:] {
			if len(listed(group)) > 20 {
				t.Errorf("the help of %s has a group that is too long to scan:\n%s", e.Name, group)
			}
		}
	}
}

func TestADoubtfulResultComesWithAWarning(t *testing.T) {
	dir := withFlats(t)
	for line, words := range map[string]string{
		"train quadratic --lr 0.0203 --budget 1e5":                                                   "the objective rose",
		"train invariant --estimator rt --max-level 1 --tol 1e-2":                                    "the gradient of level 1",
		"train iv --data flats.csv --treatment area --instruments age --estimator auto --budget 1e3": "has not reached its minimum",
	} {
		command(t, dir, line).expect(t, 0, words)
	}
}
