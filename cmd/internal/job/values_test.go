package job_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/mlmc"
)

// trainLine trains the job that a command line describes.
func trainLine(t *testing.T, line string) (*job.Summary, error) {
	t.Helper()
	words := strings.Fields(line)
	j, err := job.Parse(words[0], words[1:]...)
	if err != nil {
		return nil, err
	}
	return j.Train(t.Context())
}

func TestEitherFlagChoosesTrainingFromValues(t *testing.T) {
	for line, want := range map[string]string{
		"risk-pg":                  "gaussian sgd-bgo",
		"risk-pg --optimizer adam": "gaussian adam",
		"risk-pg --estimator auto --optimizer rsg-bgo":     "gaussian rsg-bgo",
		"quadratic --estimator spsa":                       "spsa sgd-bgo",
		"queue --estimator spherical":                      "spherical sgd-bgo",
		"queue --estimator rdsa --optimizer adam":          "rdsa adam",
		"queue --optimizer rsg-bgo --batch-growth 0.5":     "gaussian rsg-bgo",
		"invariant --optimizer sgd-bgo --oracle o2":        "gaussian sgd-bgo",
		"invariant --optimizer sgd-bgo --max-level 0":      "gaussian sgd-bgo",
		"iv --optimizer sgd-bgo --model linear --steps 20": "gaussian sgd-bgo",
	} {
		s, err := trainLine(t, line+" --budget 1e5")
		if err != nil || s.Estimator+" "+s.Optimizer != want || s.Scheme != s.Estimator || s.Samples > 1e5 {
			t.Errorf("%s: got %+v, %v; want %s", line, s, err, want)
		}
	}
}

func TestFlagsThatContradictValuesAreWrongUsage(t *testing.T) {
	for line, want := range map[string]string{
		"queue --optimizer sgd-bgo --estimator rt":         "from values alone",
		"queue --estimator spsa --optimizer adam-mice":     "reuses gradients",
		"queue --perturbation 0.1":                         "needs one of the estimators",
		"queue --steps 100":                                "need --optimizer sgd-bgo",
		"queue --optimizer sgd-bgo --batch 8":              "--batch-factor",
		"queue --optimizer sgd-bgo --schedule cosine":      "own schedule",
		"queue --optimizer sgd-bgo --oracle o2 --steps 64": "would cost 1.61e+11 samples", // 2·64³·(32 + 16·8 + … + 8⁵ + 8⁶)
		"queue --optimizer rsg-bgo --max-level 19":         "up to 18",
		"queue --window 5":                                 "power of two",
		"risk-pg --estimator rt":                           "no gradients",
		"risk-pg --tol 1e-3":                               "tolerance",
		"risk-pg --entropy 1":                              "need a network",
		"risk-pg --alpha 1":                                "below 1",
	} {
		_, err := trainLine(t, line)
		if _, usage := errors.AsType[flags.UsageError](err); !usage || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: the error is %v, want wrong usage with %q", line, err, want)
		}
	}
}

func TestValuesAloneComeWithinFivePercentOfAPortfoliosLeastRisk(t *testing.T) {
	for _, risk := range []string{"shortfall", "cvar"} {
		least := leastPortfolioRisk(t, risk)
		for _, optimizer := range []string{"sgd-bgo", "rsg-bgo"} {
			s, err := trainLine(t, "portfolio --budget 4e6 --risk "+risk+" --optimizer "+optimizer)
			if err != nil || s.Objective < least-1e-9 || s.Objective > least+0.05*math.Abs(least) {
				t.Errorf("%s by %s: got %+v, %v; the least is %v", risk, optimizer, s, err, least)
			}
		}
	}
}

// leastPortfolioRisk minimizes the closed form, by moving weight between two
// assets in ever smaller amounts.
func leastPortfolioRisk(t *testing.T, risk string) float64 {
	t.Helper()
	j, err := job.Parse("portfolio", "--risk", risk)
	if err == nil {
		err = j.Build(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	exact, n := j.Instance.Oracle.(mlmc.Exact), j.Instance.Oracle.Spec().Dim
	weights := slices.Repeat([]float64{1 / float64(n)}, n)
	least, _ := exact.Objective(weights)
	for amount := 0.1; amount > 1e-7; {
		before := least
		for i := range n * n {
			moved, part := slices.Clone(weights), min(amount, weights[i/n])
			moved[i/n] -= part
			moved[i%n] += part
			if value, _ := exact.Objective(moved); value < least {
				weights, least = moved, value
			}
		}
		if least == before {
			amount /= 2
		}
	}
	return least
}

func TestTheSummaryMeetsARequestedErrorOrSaysWhyNot(t *testing.T) {
	const line = "iv --model linear --budget 1e4 --objective-error "
	if s, err := trainLine(t, line+"0.05"); err != nil || *s.ObjectiveSE > 0.05 || *s.ObjectiveSE < 0.02 {
		t.Errorf("got %+v, %v", s, err)
	}
	if s, err := trainLine(t, line+"1e-9"); err != nil || !strings.Contains(strings.Join(s.Warnings, ""), "would take about") {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestAProblemWithoutGradientsIsDiagnosedByItsValues(t *testing.T) {
	j, err := job.Parse("risk-pg", "--max-level", "4")
	if err != nil {
		t.Fatal(err)
	}
	d, err := j.Diagnose(t.Context(), 0, 200)
	if err != nil {
		t.Fatal(err)
	}
	exact, _ := j.Instance.Oracle.(mlmc.Exact).Objective(make([]float64, 4))
	if math.Abs(d.GradientNorm-exact) > 0.02*exact || !strings.Contains(strings.Join(d.Notes, ""), "of its value") {
		t.Errorf("the diagnosis has the value %v and the notes %q; the value is %v", d.GradientNorm, d.Notes, exact)
	}
}
