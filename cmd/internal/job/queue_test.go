package job_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

func TestQueueFlagsStateTheDemandAndTheArrivals(t *testing.T) {
	for line, demand := range map[string]func(p float64) float64{
		"--demand-shift 50 --demand-scale 10":                   func(p float64) float64 { return 20 / (1 + math.Exp(p/10-5)) },
		"--demand linear --choke-price 8 --arrivals erlang":     func(p float64) float64 { return 20 - 2.5*p },
		"--demand exponential --demand-scale 4":                 func(p float64) float64 { return 20 * math.Exp(-p/4) },
		"--demand isoelastic --demand-scale 2 --elasticity 1.5": func(p float64) float64 { return 20 * math.Pow(2/p, 1.5) },
	} {
		s := testkit.Must(trainLine(t, "queue --market 20 --budget 3e5 --workers 1 "+line))(t)
		if math.Abs(s.Metrics.Get("demand")/demand(s.Params[1])-1) > 1e-9 || s.Objective >= 0 || len(s.Warnings) > 0 {
			t.Errorf("%s: the summary is %+v", line, s)
		}
		if estimated := s.ObjectiveSE != nil; estimated != strings.Contains(line, "--arrivals") {
			t.Errorf("%s: it is %v that the objective has a standard error", line, estimated)
		}
	}
}

func TestAStartingPriceAloneGetsTheCapacityThatItNeeds(t *testing.T) {
	j := testkit.Must(job.Parse("queue", "--demand", "linear", "--start-price", "1"))(t)
	if x := testkit.Must(j.Config(t.Context()))(t).Start; x[1] != 1 || 9/x[0] > 0.8 {
		t.Errorf("for a demand of 9 the start is %v", x)
	}
}

func TestFlagsThatContradictTheDemandAreWrongUsage(t *testing.T) {
	for line, want := range map[string]string{
		"--demand linear --demand-shift 1":     "has no --demand-shift",
		"--choke-price 3":                      "has no --choke-price",
		"--demand isoelastic --elasticity 0.5": "above 1",
		"--demand isoelastic --start-price 0":  "--start-price",
	} {
		_, err := trainLine(t, "queue "+line)
		if _, usage := errors.AsType[flags.UsageError](err); !usage || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: the error is %v, want %q in it", line, err, want)
		}
	}
}
