package main

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"image"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
	"github.com/nestgrad/nestgrad/mlmc"
)

func predictions(t *testing.T, dir, line string) [][]string {
	t.Helper()
	return testkit.Must(csv.NewReader(strings.NewReader(succeed(t, dir, "predict "+line))).ReadAll())(t)
}

func number(t *testing.T, cell string) float64 {
	t.Helper()
	return testkit.Must(strconv.ParseFloat(cell, 64))(t)
}

func TestThreeSpeciesOfPenguins(t *testing.T) {
	t.Parallel()
	dir, path := t.TempDir(), testkit.Must(filepath.Abs(publicdata.Path(t, "penguins.csv")))(t)
	command(t, dir, "train dro --target species --data "+path).expect(t, 1, "classify with --loss logistic")
	s := decode[summary](t, succeed(t, dir, "train dro --target species --loss logistic --budget 1e6 --out run --json --data "+path))
	rows := predictions(t, dir, "run --data "+path)
	if want := []string{"prediction", "probability_Adelie", "probability_Chinstrap", "probability_Gentoo"}; !slices.Equal(rows[0], want) || s.Metrics["accuracy"] < 0.98 {
		t.Fatalf("the header is %q, and the summary %+v", rows[0], s)
	}
	first, last := rows[1], rows[len(rows)-1]
	if sum := number(t, first[1]) + number(t, first[2]) + number(t, first[3]); first[0] != "Adelie" || last[0] != "Chinstrap" ||
		number(t, first[1]) < 0.9 || math.Abs(sum-1) > 1e-12 || rows[4][0] != "NaN" {
		t.Errorf("the predictions begin %q, and end %q", rows[1:5], last)
	}
}

// The targets are the squares of 1 to 100, and as many zeros that have no weight.
func TestEachLossPredictsItsOwnStatistic(t *testing.T) {
	t.Parallel()
	dir, table := t.TempDir(), "x,y,w\n"
	for i := range 100 {
		table += fmt.Sprintf("1,%d,2\n1,0,0\n", (i+1)*(i+1))
	}
	write(t, dir, "rows.csv", table)
	for flags, want := range map[string]float64{
		"squared": 3383.5, "poisson": 3383.5, "quantile --quantile 0.895": 8100, "huber --delta 1e5": 3383.5, "quantile --quantile 0.205": 441,
	} {
		out := strings.ReplaceAll(flags, " ", "")
		succeed(t, dir, "train dro --data rows.csv --weights w --divergence none --budget 5e5 --out "+out+" --loss "+flags)
		if got := number(t, predictions(t, dir, out+" --data rows.csv")[1][0]); math.Abs(got/want-1) > 0.03 {
			t.Errorf("--loss %s predicts %v, want %v", flags, got, want)
		}
	}
	write(t, dir, "negative.csv", table+"1,-1,0\n")
	command(t, dir, "train dro --data negative.csv --weights w --loss poisson").expect(t, 1, "not negative")
	command(t, dir, "train dro --quantile 0.9").expect(t, 2, "--loss quantile")
	command(t, dir, "train dro --loss quantile --quantile 90").expect(t, 2, "below 1")
}

func TestAFolderOfPicturesIsClassified(t *testing.T) {
	t.Parallel()
	dir, stream := t.TempDir(), mlmc.Key(1).Stream()
	for i := range 60 {
		picture := image.NewGray(image.Rect(0, 0, 6, 6))
		for j := range picture.Pix {
			if picture.Pix[j] = byte(stream.IntN(100)); j/12 == i%3 {
				picture.Pix[j] += 100
			}
		}
		var file bytes.Buffer
		class := filepath.Join(dir, "bands", []string{"top", "middle", "bottom"}[i%3])
		if err := errors.Join(png.Encode(&file, picture), os.MkdirAll(class, 0o777)); err != nil {
			t.Fatal(err)
		}
		write(t, class, fmt.Sprint(i, ".png"), file.String())
	}
	succeed(t, dir, "train contrastive --data bands --model conv:4 --budget 2000 --no-probe --out encoder")
	for i, flags := range []string{"--loss logistic --model conv:4", "--model mlp:8 --divergence kl", "--init encoder --freeze 0 --divergence none"} {
		succeed(t, dir, fmt.Sprintf("train dro --data bands --budget 2e4 --out run%d %s", i, flags))
		rows := predictions(t, dir, fmt.Sprintf("run%d --data bands --labels", i))
		if len(rows) != 61 || len(rows[0]) != 6 || slices.ContainsFunc(rows[1:], func(row []string) bool { return row[1] != row[2] }) {
			t.Errorf("with %s, the predictions are %q", flags, rows)
		}
	}
	command(t, dir, "train dro --data bands --target colour").expect(t, 2, "no columns")
}

func TestValidationStopsAFitThatLearnsNoise(t *testing.T) {
	t.Parallel()
	dir, table, stream := t.TempDir(), "a,b,c,y\n", mlmc.Key(2).Stream()
	for range 150 {
		a := stream.Normal()
		table += fmt.Sprintf("%v,%v,%v,%v\n", a, stream.Normal(), stream.Normal(), a+stream.Normal())
	}
	write(t, dir, "rows.csv", table)
	const train = "train dro --data rows.csv --model mlp:64,64 --divergence none --holdout 0.3 --budget 5e5 --json"
	free := decode[summary](t, succeed(t, dir, train))
	text := succeed(t, dir, train+" --validation 0.3 --out run")
	s, best := decode[summary](t, text), decode[struct {
		Step int64 `json:"best_step"`
	}](t, text)
	if s.Stop != "validation" || best.Step < 1 || best.Step >= s.Steps || s.Rows != 73 || s.Metrics["holdout_mse"] > 0.8*free.Metrics["holdout_mse"] {
		t.Errorf("with validation the summary is %s, and without it %+v", text, free)
	}
	if !strings.Contains(read(t, dir, "run/history.csv"), ",validation\n") || !strings.Contains(read(t, dir, "run/report.html"), "Loss on the validation rows") {
		t.Error("the history or the report lacks the validation")
	}
	for _, line := range []string{"logistic", "portfolio --data rows.csv", "dro --data rows.csv"} {
		if text := succeed(t, dir, "train "+line+" --validation 0.2 --budget 1e5 --json"); !strings.Contains(text, "validation_loss") {
			t.Errorf("%s gives %s", line, text)
		}
	}
}

func TestInitKeepsTheColumnsAndTrainsFurther(t *testing.T) {
	t.Parallel()
	dir, stream := t.TempDir(), mlmc.Key(3).Stream()
	old, fresh := "area,town,price\n", "price,town,floor,area\n"
	for i := range 90 {
		area := 80 + 20*stream.Normal()
		old += fmt.Sprintf("%v,%c,%v\n", area, 'A'+i%3, 3*area+float64(i%3)*40)
		fresh += fmt.Sprintf("%v,C,%d,%v\n", 3*(area/4+100)+80, i%5, area/4+100)
	}
	write(t, dir, "old.csv", old)
	write(t, dir, "fresh.csv", fresh)
	first := decode[summary](t, succeed(t, dir, "train dro --data old.csv --loss huber --divergence none --holdout 0.2 --seed 4 --budget 100 --out first --json"))
	further := decode[summary](t, succeed(t, dir, "train dro --init first --budget 5e5 --out further --json"))
	if further.Objective > first.Objective/10 || further.Rows != first.Rows || further.Seed != 4 || further.Metrics["delta"] != first.Metrics["delta"] {
		t.Errorf("the first run gives %+v, and further training %+v", first, further)
	}
	tuned := succeed(t, dir, "train dro --data fresh.csv --init further --divergence none --lr 1e-9 --budget 1e3 --out tuned --json")
	if s := decode[summary](t, tuned); s.Metrics["mse"] > 0.01 {
		t.Errorf("the warm start has lost the fit: %s", tuned)
	}
	if err := os.RemoveAll(filepath.Join(dir, "further")); err != nil {
		t.Fatal(err)
	}
	if again := decode[summary](t, succeed(t, dir, "resume tuned --json")); again.Objective != decode[summary](t, tuned).Objective {
		t.Errorf("without the folder of --init, resume gives %+v", again)
	}
	text := succeed(t, dir, "train dro --init first --divergence cvar --budget 1e3 --json")
	if s := decode[summary](t, text); s.Rows != first.Rows || s.Metrics["delta"] != first.Metrics["delta"] || strings.Contains(text, "too good") {
		t.Errorf("one flag of the problem has changed the others: %s", text)
	}
	for _, flags := range []string{"--validation 0.2", "--data old.csv --seed 1", "--holdout 0.3"} {
		if text := succeed(t, dir, "train dro --init first --budget 1e3 --json "+flags); !strings.Contains(text, "too good") {
			t.Errorf("%s sets trained rows aside without a warning: %s", flags, text)
		}
	}
	command(t, dir, "train hedge --init first").expect(t, 2, "is a run of dro")
	command(t, dir, "train dro --init nowhere").expect(t, 1, "--init: ")
}

func TestLongEveryProblemWithANetworkStartsFromItsOwnRun(t *testing.T) {
	testkit.SkipUnlessLong(t)
	t.Parallel()
	dir := t.TempDir()
	for _, problem := range []string{"dro", "logistic", "iv", "hedge"} {
		first := decode[summary](t, succeed(t, dir, "train "+problem+" --budget 3e5 --json --out "+problem))
		again := decode[summary](t, succeed(t, dir, "train "+problem+" --budget 3e5 --json --lr 1e-12 --weight-decay 0.1 --init "+problem))
		if math.Abs(again.Objective/first.Objective-1) > 1e-4 {
			t.Errorf("%s ended at %v, and starts again at %v", problem, first.Objective, again.Objective)
		}
	}
}

func TestAdviceNamesTheCommandsOwnFlags(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	write(t, dir, "rows.csv", "x,z,y\n1,2,3\n2,1,5\n")
	write(t, dir, "sparse.svm", "1 1:2 3:4\n2 2:1\n")
	for line, words := range map[string]string{
		"dro --data rows.csv --target w":                               "--target: there is no column",
		"iv --data rows.csv --treatment x --instruments z --outcome w": "--outcome: there is no column",
		"portfolio --data rows.csv --assets w":                         "--assets: there is no column",
		"dro --data sparse.svm --target w":                             "pass --format table if",
	} {
		command(t, dir, "train "+line).expect(t, 1, words)
	}
	command(t, dir, "train dro --freeze last").expect(t, 2, `--freeze has "last"`)
}
