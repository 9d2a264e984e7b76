package catalog_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/job"
)

// droRun trains a problem on the given standard input, and returns its notices too.
func droRun(t *testing.T, problem, args, stdin string) (s *job.Summary, notices string, err error) {
	j, err := job.Parse(problem, strings.Fields(args)...)
	if err != nil {
		return nil, "", err
	}
	j.Stdin, j.Notify = strings.NewReader(stdin), func(notice string) { notices += notice + "\n" }
	s, err = j.Train(t.Context())
	return s, notices, err
}

func droTrain(t *testing.T, problem, args, stdin string) *job.Summary {
	t.Helper()
	s, _, err := droRun(t, problem, args, stdin)
	if err != nil {
		t.Fatalf("%s %s: %v", problem, args, err)
	}
	return s
}

func droWantUsage(t *testing.T, problem string, wordsByArgs map[string]string) {
	t.Helper()
	for args, words := range wordsByArgs {
		_, _, err := droRun(t, problem, args, "")
		if _, usage := errors.AsType[flags.UsageError](err); !usage || !strings.Contains(err.Error(), words) {
			t.Errorf("%s gives the error %v, want wrong usage with %q", args, err, words)
		}
	}
}

func TestDROWithEveryDivergence(t *testing.T) {
	for args, hasLambda := range map[string]bool{
		"sinkhorn --radius 0.1": true, "kl": true, "kl --radius 0.1": true, "chi2 --lambda 2": true, "chi2 --radius 1": true,
		"cvar --alpha 0.8": false,
	} {
		s := droTrain(t, "dro", "--budget 3e5 --divergence "+args, "")
		// The simulated target has a noise of variance 1, and a variance of 7.25 in all.
		if mse := s.Metrics.Get("mse"); s.ObjectiveSE != nil || !(mse > 0.9 && mse < 1.5 && s.Objective > 1.05*mse) {
			t.Errorf("%s ends at the objective %v, with a mean squared error of %v", args, s.Objective, mse)
		}
		if lambda := s.Metrics.Get("lambda"); lambda > 0 != hasLambda {
			t.Errorf("%s reports lambda %v", args, lambda)
		}
	}
}

// Noise of variance v on features of variance 1 adds v·‖w‖² to a linear model's
// mean squared error. The simulated weights have ‖w‖² = 6.25.
func TestDROComparesWithAnOrdinaryFit(t *testing.T) {
	s := droTrain(t, "dro", "--budget 1e6 --raw --holdout 0.25 --sigma2 0.3 --lambda 50 --holdout-noise 0.5", "")
	var squares float64
	for _, c := range s.Coefficients[1:] {
		squares += c.Value * c.Value
	}
	get := s.Metrics.Get
	clean, perturbed := get("holdout_mse"), get("holdout_perturbed_mse")
	if want := clean + 0.5*squares; math.Abs(perturbed-want) > 4*want*math.Sqrt(2.0/50_000) {
		t.Errorf("the perturbed error is %v, want %v", perturbed, want)
	}
	ordinary, ordinaryPerturbed := get("ordinary_holdout_mse"), get("ordinary_holdout_perturbed_mse")
	if !(math.Abs(ordinary-1) < 4*math.Sqrt(2.0/500) && math.Abs(ordinaryPerturbed-ordinary-0.5*6.25) < 0.3) {
		t.Errorf("the ordinary fit has the errors %v and, perturbed, %v", ordinary, ordinaryPerturbed)
	}
	if !(ordinary < clean && perturbed < ordinaryPerturbed && get("holdout_worst_tenth_loss") > 3*clean) {
		t.Errorf("robustness should cost on clean rows and pay on perturbed ones: %v", s.Metrics)
	}
}

func TestDROComparesClassifiers(t *testing.T) {
	get := droTrain(t, "dro", "--budget 3e5 --holdout 0.25 --loss logistic --divergence kl --radius 0.05 --sigma2 1", "").Metrics.Get
	for _, prefix := range []string{"", "ordinary_"} {
		clean, perturbed := get(prefix+"holdout_accuracy"), get(prefix+"holdout_perturbed_accuracy")
		if !(clean > 0.83 && perturbed < clean-0.05 && perturbed > 0.6 && get(prefix+"holdout_worst_tenth_loss") > math.Ln2) {
			t.Errorf("the %sfit has the accuracies %v and, perturbed, %v", prefix, clean, perturbed)
		}
	}
}

func TestDRORefusesFlagsThatClash(t *testing.T) {
	droWantUsage(t, "dro", map[string]string{
		"--lambda 1 --radius 1":        "only one",
		"--divergence cvar --radius 1": "--radius means nothing",
		"--divergence kl --sigma2 1":   "--divergence sinkhorn",
		"--alpha 0.9":                  "--divergence cvar",
		"--divergence cvar --alpha 95": "below 1",
		"--holdout-noise 1":            "--holdout",
	})
}
