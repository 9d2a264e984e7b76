package losses_test

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// normalRows returns rows of two normal features, whose target follows from them and a third normal number.
func normalRows(t *testing.T, n int, target func(row int, z []float64) float64) *data.Table {
	t.Helper()
	rows, targets := make([][]float64, n), make([]float64, n)
	for i := range rows {
		z := riskNormals(mlmc.Key(5).Child(uint64(i)), 3, 1)
		rows[i], targets[i] = z[:2], target(i, z)
	}
	return testkit.Must(data.FromRows(rows, targets))(t)
}

// wantWarning trains a fit, and returns its warning that has all of some phrases.
func wantWarning(t *testing.T, p losses.Problem, c trainers.Config, phrases ...string) string {
	t.Helper()
	testkit.SkipIfShort(t)
	c.Budget = 600_000
	warnings := riskTrain(t, p, c).Warnings
	for _, warning := range warnings {
		if !slices.ContainsFunc(phrases, func(phrase string) bool { return !strings.Contains(warning, phrase) }) {
			return warning
		}
	}
	t.Errorf("the warnings are %q, want %q", warnings, phrases)
	return ""
}

func TestAnEmptyOptimumNamesAnAlphaThatIsNot(t *testing.T) {
	table := normalRows(t, 300, func(_ int, z []float64) float64 { return math.Copysign(1, z[0]+z[2]) })
	fit := func(alpha float64) *losses.DivergenceFit {
		return testkit.Must(losses.DivergenceDRO(models.Linear(), table, losses.Divergence{Risk: losses.CVaR{Alpha: alpha}, Loss: losses.LogisticLoss}))(t)
	}
	warning := wantWarning(t, fit(0.95), trainers.Config{}, "the model is empty", "0.693")
	alpha := testkit.Must(strconv.ParseFloat(regexp.MustCompile(`CVaR.Alpha ([.\d]+) would`).FindStringSubmatch(warning + "CVaR.Alpha 0 would")[1], 64))(t)
	p := fit(alpha)
	r := riskTrain(t, p, trainers.Config{Budget: 600_000})
	if value := droObjective(t, p)(r.Params); alpha < 0.2 || value > 0.99*math.Ln2 || r.Warnings != nil {
		t.Errorf("the advice is %q, which leads to %v and the warnings %q", warning, value, r.Warnings)
	}
}

func TestEveryKindOfEmptyModelIsWarnedOf(t *testing.T) {
	classes := normalRows(t, 3000, func(_ int, z []float64) float64 { return math.Copysign(1, z[0]+z[2]-1) })
	numbers := normalRows(t, 3000, func(_ int, z []float64) float64 { return z[0] + z[2] })
	noise := normalRows(t, 50_000, func(_ int, z []float64) float64 { return z[2] })
	wantWarning(t, testkit.Must(losses.Fit(models.Linear(), noise, losses.Ordinary{}))(t), trainers.Config{}, "empty", "may not tell the target")
	for table, s := range map[*data.Table]losses.Sinkhorn{numbers: {Lambda: 1e-4}, classes: {Sigma2: 1000, Loss: losses.LogisticLoss}} {
		wantWarning(t, testkit.Must(losses.SinkhornDRO(models.Linear(), table, s))(t), trainers.Config{}, "empty", "raise Sinkhorn.Lambda")
	}
}

func TestAFitThatIsWorseThanAConstantIsWarnedOf(t *testing.T) {
	table := normalRows(t, 300, func(_ int, z []float64) float64 { return z[0] + z[2] })
	c := trainers.Config{Optimizer: trainers.SGD{Rate: 1e-9}, Start: []float64{-1, 0, 0}}
	for _, p := range []losses.Problem{
		testkit.Must(losses.Fit(models.Linear(), table, losses.Ordinary{}))(t),
		testkit.Must(losses.DivergenceDRO(models.Linear(), table, losses.Divergence{Risk: losses.CVaR{}}))(t),
		testkit.Must(losses.SinkhornDRO(models.Linear(), table, losses.Sinkhorn{}))(t),
		testkit.Must(losses.SinkhornDRO(droCustom, table, losses.Sinkhorn{}))(t),
	} {
		wantWarning(t, p, c, "of a constant prediction", "Config.Budget")
	}
}

func TestTheRowThatDecidesAFitIsNamed(t *testing.T) {
	for _, risk := range []losses.Risk{losses.KL{}, losses.CVaR{}, losses.ChiSquared{}, losses.Mean{}} {
		for _, outlier := range []int{0, 211} {
			table := normalRows(t, 300, func(row int, z []float64) float64 {
				if row == outlier {
					return -150
				}
				return 2*z[0] + z[2]
			})
			p := testkit.Must(losses.DivergenceDRO(models.Linear(), table, losses.Divergence{Risk: risk}))(t)
			wantWarning(t, p, trainers.Config{}, "one row decides", fmt.Sprintf("row %d of the 300", outlier+1), "-150")
			if risk == (losses.Mean{}) {
				wantWarning(t, testkit.Must(losses.SinkhornDRO(models.Linear(), table, losses.Sinkhorn{}))(t), trainers.Config{}, fmt.Sprintf("row %d of", outlier+1))
			}
		}
	}
}

// The loss of a slope w outgrows the price of a shift if 2σ²w² > λ.
func TestAnInfiniteObjectiveIsWarnedOf(t *testing.T) {
	p := testkit.Must(losses.SinkhornDRO(droCustom, normalRows(t, 100, func(_ int, z []float64) float64 { return z[0] }), losses.Sinkhorn{Lambda: 1, Raw: true}))(t)
	for slope, infinite := range map[float64]bool{1.8: false, 2.3: true} {
		if got := fmt.Sprint(p.Check([]float64{slope, 0, 0}, 20_000)); strings.Contains(got, "appears to be infinite") != infinite {
			t.Errorf("the slope %v gives the warnings %s", slope, got)
		}
	}
}

// The two features are times within a year, in seconds, and the target is how far they lie apart.
func TestADifferenceTooFaintToTrainOnIsWarnedOf(t *testing.T) {
	rows, targets := make([][]float64, 200), make([]float64, 200)
	for i := range rows {
		z := riskNormals(mlmc.Key(i), 3, 1)
		rows[i], targets[i] = []float64{z[2], 1.7e9 + 1e7*z[0], 1.7e9 + 1e7*z[0] + z[1]}, z[1]+z[2]
	}
	table := testkit.Must(data.FromRows(rows, targets, "other", "start", "end"))(t)
	wantWarning(t, testkit.Must(losses.Fit(models.Linear(), table, losses.Ordinary{}))(t), trainers.Config{}, `"start" and "end"`, "a column of its own")
}

func TestAValidatedRunThatEndsTooSoonIsWarnedOf(t *testing.T) {
	p := testkit.Must(losses.Fit(models.Linear(), normalRows(t, 300, func(_ int, z []float64) float64 { return z[0] }), losses.Ordinary{}))(t)
	c := trainers.Config{Optimizer: trainers.Adam{Rate: 1e-4}, Validation: trainers.Validation{Problem: p}}
	wantWarning(t, p, c, "clearly not zero")
}
