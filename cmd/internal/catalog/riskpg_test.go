package catalog

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

func TestTheExactDurationsAreThoseOfSimulatedJourneys(t *testing.T) {
	const n = 200_000
	policy, stream := []float64{0.3, -1, 0.5, -2}, mlmc.Key(1).Stream()
	minutes := make([]float64, n)
	for i := range minutes {
		minutes[i], _ = commute.travel(policy, &stream)
	}
	slices.Sort(minutes)
	exact := commute.durations(policy)
	if math.Abs(floats.Sum(exact)-1) > 1e-12 {
		t.Errorf("the probabilities sum to %v", floats.Sum(exact))
	}
	for _, alpha := range []float64{0, 0.5, 0.9} {
		edge, excess := minutes[int(alpha*n)], make([]float64, n)
		for i, v := range minutes {
			excess[i] = edge + max(0, v-edge)/(1-alpha)
		}
		if mean, deviation := stat.MeanStdDev(excess, nil); math.Abs(mean-exact.cvar(alpha)) > 4*stat.StdErr(deviation, n) {
			t.Errorf("at %v the simulated CVaR is %v, and the exact one %v", alpha, mean, exact.cvar(alpha))
		}
	}
	// The motorway, the centre, and a ferry that takes 4/3 tries.
	if mean := commute.durations(commute.best(0)).cvar(0); math.Abs(mean-(7.3+4.4+8.0/3)) > 1e-9 {
		t.Errorf("the best mean is %v", mean)
	}
}

func TestLongThePolicyGradientFindsTheSafestRouteAndNotTheFastest(t *testing.T) {
	testkit.SkipUnlessLong(t)
	for _, alpha := range []float64{0.9, 0.01} {
		p, err := newJourneys(commute, alpha)
		if err != nil {
			t.Fatal(err)
		}
		r, err := trainers.Train(t.Context(), p.Oracle, trainers.Config{Optimizer: trainers.BGO{}, Workers: 1})
		if err != nil {
			t.Fatal(err)
		}
		likeliest := make([]float64, len(r.Params))
		for at, logit := range r.Params {
			likeliest[at] = math.Copysign(math.Inf(1), logit)
		}
		// Routes are compared by their durations, as a junction that is never reached does not count.
		found, best, fastest := commute.durations(likeliest), commute.durations(commute.best(alpha)), commute.durations(commute.best(0))
		if !slices.Equal(found, best) || slices.Equal(found, fastest) != (alpha < 0.5) {
			t.Errorf("alpha %v: the policy is %v, the best %v, the fastest %v", alpha, r.Params, commute.best(alpha), commute.best(0))
		}
	}
}

func TestANetworksGradientIsThatOfTheExactCVaR(t *testing.T) {
	const draws = 100
	p := testkit.Must(newNetworkJourneys(commute, 0.9, 0, models.MLP(2, 1).WithActivation(autodiff.Tanh).WithPrecision(autodiff.Float64)))(t).Oracle
	x := testkit.Must(trainers.Start(p, trainers.Config{}))(t)
	want := fd.Gradient(nil, func(x []float64) float64 {
		value, _ := p.(mlmc.Exact).Objective(x)
		return value
	}, x, &fd.Settings{Formula: fd.Central, Step: 1e-4})
	got := mat.NewDense(draws, len(x), nil)
	for i := range draws {
		testkit.Must(p.Sample(got.RawRowView(i), x, []mlmc.Draw{{Level: 5, Key: mlmc.Key(i), Weight: 1}}))(t)
	}
	for i := range x {
		mean, deviation := stat.MeanStdDev(mat.Col(nil, i, got), nil)
		if se := stat.StdErr(deviation, draws); math.Abs(mean-want[i]) > 4*se || se > 0.02*floats.Norm(want, 2) {
			t.Errorf("component %d is %v ± %v, want %v", i, mean, se, want[i])
		}
	}
}

func TestANetworkThatStillChoosesAtRandomGetsAWarning(t *testing.T) {
	p := testkit.Must(newNetworkJourneys(commute, 0.9, 1, models.Linear()))(t).Oracle.(journeys)
	best := []float64{-1, 0, -1, 0} // the sure ways at the first and third junctions
	if warnings := p.Review(best); len(warnings) != 1 || !strings.Contains(warnings[0], "at random") {
		t.Errorf("with small logits the warnings are %q", warnings)
	}
	if floats.Scale(20, best); len(p.Review(best)) > 0 {
		t.Errorf("with large logits the warnings are %q", p.Review(best))
	}
}

func TestARouteThatIsOnlyLocallyBestGetsAWarning(t *testing.T) {
	j := journeys{roads: commute, alpha: 0.999}
	usual := []float64{20, -20, 20, -20}
	value, _ := j.Objective(usual)
	for at := range usual {
		near := slices.Clone(usual)
		near[at] /= 5
		if nearby, _ := j.Objective(near); nearby < value-1e-6 {
			t.Errorf("%v gives %v, below the %v of %v", near, nearby, value, usual)
		}
	}
	if ofUsual, ofBest := j.Review(usual), j.Review(commute.best(j.alpha)); len(ofUsual) != 1 || len(ofBest) != 0 {
		t.Errorf("the warnings are %q, and for the best route %q", ofUsual, ofBest)
	}
}
