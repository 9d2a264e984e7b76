package losses_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// byQuadrature returns Sinkhorn's objective for a linear model with the coefficients c. Only the
// noise along its weights matters, so each row's expectation is an integral over one variable.
func byQuadrature(table *data.Table, c []float64, sigma2, lambda float64, loss func(p, y float64) float64) float64 {
	const step, reach = 0.01, 4000
	row, terms, values := make([]float64, table.Width()), make([]float64, 2*reach), make([]float64, table.Len())
	spread := math.Sqrt(sigma2) * floats.Norm(c[:len(row)], 2)
	for i := range values {
		table.Row(row, i)
		prediction := floats.Dot(row, c[:len(row)]) + c[len(row)]
		for k := range terms {
			z := step * float64(k-reach)
			terms[k] = loss(prediction+spread*z, table.Target(i))/lambda - z*z/2
		}
		values[i] = lambda * (floats.LogSumExp(terms) + math.Log(step/math.Sqrt(2*math.Pi)))
	}
	return stat.Mean(values, table.Weights())
}

// In each case the worst shifts lie several deviations out, and some rows have two of them.
func TestGuidedDrawsAverageToTheIntegral(t *testing.T) {
	testkit.SkipIfShort(t)
	numbers := testkit.Must(droTable(t, 1, 6, 1).WithWeights([]float64{1, 3, 0, 1, 0.5, 2}))(t)
	for name, c := range map[string]struct {
		table  *data.Table
		loss   losses.RowLoss
		lambda float64
		of     func(p, y float64) float64
	}{
		"squared":  {numbers, losses.SquaredLoss, 0.8, func(p, y float64) float64 { return (p - y) * (p - y) }},
		"quantile": {numbers, losses.Quantile{Level: 0.3}, 0.03, func(p, y float64) float64 { return max(0.3*(y-p), 0.7*(p-y)) }},
		"logistic": {droTable(t, 1, 6, 0), losses.LogisticLoss, 0.04, func(p, y float64) float64 { return math.Log1p(math.Exp(-y * p)) }},
	} {
		t.Run(name, func(t *testing.T) {
			// A custom network gets the general search, and its parameters are the coefficients.
			p := testkit.Must(losses.SinkhornDRO(droCustom, c.table, losses.Sinkhorn{Lambda: c.lambda, RowLoss: c.loss, Raw: true}))(t)
			x, f := []float64{1, -0.3, 0.4, 2}, func(x []float64) float64 { return byQuadrature(c.table, x, 0.1, c.lambda, c.of) }
			want := append(fd.Gradient(nil, f, x, &fd.Settings{Formula: fd.Central}), f(x))
			distance := func(search mlmc.Search) (worst float64) {
				const passes = 60
				means := make([][]float64, len(want))
				for pass := range passes {
					draws := make([]mlmc.Draw, c.table.Len())
					for i := range draws {
						draws[i] = mlmc.Draw{Level: 9, Search: search, Term: i, Key: mlmc.Key(pass).Child(uint64(i)), Weight: 1 / float64(len(draws))}
					}
					for j, v := range riskSample(t, p, x, draws...) {
						means[j] = append(means[j], v)
					}
				}
				for j := range want {
					mean, deviation := stat.MeanStdDev(means[j], nil)
					worst = max(worst, (math.Abs(mean-want[j])-0.002*math.Abs(want[j]))/stat.StdErr(deviation, passes))
				}
				return worst
			}
			if quick, thorough, plain := distance(mlmc.QuickSearch), distance(mlmc.ThoroughSearch), distance(mlmc.NoSearch); max(quick, thorough) > 4.5 || plain < 4.5 {
				t.Errorf("beyond a bias of 0.2%%, quick draws are %.1f standard errors off, thorough ones %.1f, and plain ones only %.1f", quick, thorough, plain)
			}
		})
	}
}

func TestGuidedSamplingFindsTheMinimumOnHousing(t *testing.T) {
	testkit.SkipIfShort(t)
	table := publicTable(t, "housing_scale", data.Options{})
	for i, s := range []losses.Sinkhorn{{Lambda: 20}, {Lambda: 5}, {Lambda: 1}, {Radius: 2}} {
		limit := []float64{0.005, 0.001, 0.0001, 0.05}[i] // of the median gap, in percent
		s.Raw = true
		p, gaps := testkit.Must(losses.SinkhornDRO(models.Linear(), table, s))(t), make([]float64, 5)
		least, _ := droSinkhornMinimum(table, 0.1, max(s.Lambda, 5*s.Radius), s.Radius)
		for seed := range gaps {
			r := riskTrain(t, p, trainers.Config{Budget: 200_000, Seed: uint64(seed)})
			lambda := testkit.Must(p.Model(r.Params))(t).Spec().Settings["lambda"]
			gaps[seed] = 100 * ((lambda*s.Radius+droSinkhorn(table, droCoefficients(t, p, r.Params), 0.1, lambda))/least - 1)
			if r.Warnings != nil {
				t.Errorf("%+v warns %q", s, r.Warnings)
			}
		}
		slices.Sort(gaps)
		if t.Logf("%+v: %.4f%% above %.6f", s, gaps, least); gaps[0] < -1e-4 || gaps[2] > limit {
			t.Error("the median is too far from the minimum")
		}
	}
}

// The target is the small difference of two features, so the weights have far to go along a valley.
func TestTheDefaultBudgetReachesTheMinimumOnCorrelatedFeatures(t *testing.T) {
	testkit.SkipIfShort(t)
	for _, gap := range []float64{0.5, 0.2, 0.15, 0.05} {
		rows, targets := make([][]float64, 200), make([]float64, 200)
		for i := range rows {
			z := riskNormals(mlmc.Key(i), 3, 1)
			rows[i], targets[i] = []float64{z[0], z[0] + gap*z[1]}, z[1]+0.1*z[2]
		}
		table := testkit.Must(data.FromRows(rows, targets))(t)
		least, _ := droSinkhornMinimum(table, 1e-4, 1, 0)
		p := testkit.Must(losses.SinkhornDRO(models.Linear(), table, losses.Sinkhorn{Sigma2: 1e-4, Lambda: 1, Raw: true}))(t)
		riskWithin(t, droObjective(t, p)(riskTrain(t, p, trainers.Config{}).Params), least, 0.001)
	}
}

func TestMICESurvivesAStartAtTheMinimum(t *testing.T) {
	table := testkit.Must(data.FromRows([][]float64{{-1}, {-1}, {1}, {1}}, []float64{-1, 1, -1, 1}))(t)
	r := riskTrain(t, testkit.Must(losses.SinkhornDRO(models.Linear(), table, losses.Sinkhorn{}))(t), trainers.Config{Estimator: mlmc.MICE{}})
	if r.Stop != trainers.StopBudget || floats.Norm(r.Params, 2) > 0.2 || !strings.Contains(fmt.Sprint(r.Warnings), "empty") {
		t.Errorf("the run stops by %s at %v, and warns %q", r.Stop, r.Params, r.Warnings)
	}
}

func TestEveryMethodTrainsOnGuidedDraws(t *testing.T) {
	table := droTable(t, 1, 50, 1)
	least, _ := droSinkhornMinimum(table, 0.1, 0.5, 0)
	p := testkit.Must(losses.SinkhornDRO(models.Linear(), table, losses.Sinkhorn{Lambda: 0.5, Raw: true}))(t)
	own := mlmc.Mixture{Cases: []mlmc.Case{
		{Chance: 3, Draws: []mlmc.Draw{{Weight: 1}}}, {Chance: 1, Draws: []mlmc.Draw{{Weight: 1}, {Level: 1, Coupled: true, Weight: 4}}},
	}}
	for _, e := range []mlmc.Estimator{
		nil, mlmc.Plain{Level: 2}, mlmc.Vanilla{}, mlmc.Truncated{}, mlmc.Unbiased{MaxLevel: 8}, mlmc.Roulette{MaxLevel: 8}, own,
		mlmc.Delayed{}, mlmc.Spider{}, mlmc.MICE{StepLimit: 1000},
	} {
		t.Run(fmt.Sprintf("%T", e), func(t *testing.T) {
			c := trainers.Config{Estimator: e, Budget: 200_000, Workers: 1, Optimizer: trainers.Adam{Rate: 0.03}}
			want := riskTrain(t, p, c)
			riskWithin(t, droObjective(t, p)(want.Params), least, 0.01)
			if got := brokenRun(t, p, c); !slices.Equal(got.Params, want.Params) {
				t.Errorf("with a break and more workers, the run ends at %v, want %v", got.Params, want.Params)
			}
		})
	}
}

// brokenRun interrupts a run after a few steps, and resumes it with three workers.
func brokenRun(t *testing.T, p losses.Problem, c trainers.Config) *trainers.Result {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	c.Checkpoints.Dir, c.Hooks = t.TempDir(), []trainers.Hook{func(s trainers.Step) error {
		if s.Number == 7 {
			cancel()
		}
		return nil
	}}
	if _, err := trainers.Train(ctx, p, c); !errors.Is(err, context.Canceled) {
		t.Fatalf("the run was not interrupted: %v", err)
	}
	c.Workers = 3
	return riskTrain(t, p, c)
}

func TestAGuidedDrawDoesNotDependOnItsNeighbours(t *testing.T) {
	rows, classes := make([][]float64, 30), make([]float64, 30)
	for i := range rows {
		rows[i], classes[i] = riskNormals(mlmc.Key(i), 5, 1), float64(i%4)
	}
	settings := losses.Sinkhorn{Loss: losses.LogisticLoss, Lambda: 0.05, Scouts: 7}
	p := testkit.Must(losses.SinkhornDRO(smoothNet(4), testkit.Must(data.FromRows(rows, classes))(t), settings))(t)
	x, want := riskNormals(1, p.Spec().Dim, 1), make([]float64, p.Spec().Dim+1)
	draws := make([]mlmc.Draw, 90)
	for i := range draws {
		draws[i] = mlmc.Draw{Level: i % 5, Coupled: i%5 > 2, Search: mlmc.Search(i / 7 % 3), Key: mlmc.Key(i), Weight: 1}
		if draws[i].Search != mlmc.NoSearch {
			draws[i].Term = i % len(rows)
		}
		floats.Add(want, riskSample(t, p, x, draws[i]))
	}
	riskNearAll(t, "the sum of the draws", riskSample(t, p, x, draws...), want, 1e-6)
	_, err := p.Sample(nil, x, []mlmc.Draw{{Search: mlmc.QuickSearch, Term: len(rows)}})
	testkit.WantError(t, err, "does not offer")
}

func TestANetworkWithoutAnInputGradientGetsPlainDrawsAndAWarning(t *testing.T) {
	net := models.Custom("signs", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		return models.Dense(b, "out", gorgonia.Must(gorgonia.Sign(x)), 1)
	})
	p := testkit.Must(losses.SinkhornDRO(net, droTable(t, 1, 50, 1), losses.Sinkhorn{}))(t)
	r := riskTrain(t, p, trainers.Config{Budget: 100_000})
	if p.Spec().Guidance != (mlmc.Guidance{}) || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "cannot be searched for") {
		t.Errorf("the guidance is %+v, and the warnings are %q", p.Spec().Guidance, r.Warnings)
	}
}

// digits returns the table of small digits, with their remainders by some number as the classes.
func digits(t *testing.T, classes int) *data.Table {
	t.Helper()
	all := publicTable(t, "digits.csv", data.Options{})
	rows, targets := make([][]float64, all.Len()), make([]float64, all.Len())
	for i := range rows {
		rows[i], targets[i] = make([]float64, all.Width()), float64(int(all.Target(i))%classes)
		all.Row(rows[i], i)
	}
	return testkit.Must(data.FromRows(rows, targets))(t)
}

// auditedFit trains a classifier of digits. It returns the result, the objective that the product
// reports, and the auditor's for every stride-th row.
func auditedFit(t *testing.T, classes int, sampling losses.Sampling, c trainers.Config, stride int) (r *trainers.Result, reported, audited float64) {
	t.Helper()
	table, net := digits(t, classes), models.MLP(32, classes).WithActivation(autodiff.SiLU)
	if classes == 2 {
		net = models.MLP(32, 1).WithActivation(autodiff.SiLU)
	}
	p := testkit.Must(losses.SinkhornDRO(net, table, losses.Sinkhorn{Sigma2: 0.01, Lambda: 0.05, Raw: true, Loss: losses.LogisticLoss, Sampling: sampling}))(t)
	r = riskTrain(t, p, c)
	model := testkit.Must(p.Model(r.Params))(t)
	value := testkit.Must(mlmc.Evaluate(t.Context(), p, r.Params, mlmc.Evaluation{Samples: min(r.Samples/2, p.Hints().Budget/5), Seed: c.Seed}))(t)
	return r, value.Mean, newAuditor(model, 32, 0.01, 0.05).objective(table, model.Spec().Classes, stride)
}

func TestLongPlainSamplingIsToldOfTheShiftsThatItMisses(t *testing.T) {
	testkit.SkipUnlessLong(t)
	r, reported, audited := auditedFit(t, 2, losses.PlainSampling, trainers.Config{Budget: 500_000}, 3)
	riskNear(t, "the reported objective over the audited one", reported/audited, 1, 0.15)
	if audited < 0.5 || !strings.Contains(fmt.Sprint(r.Warnings), "plain draws miss the samples that matter") {
		t.Errorf("the objective is %v, and the warnings are %q", audited, r.Warnings)
	}
}

// Class 1 is the nearest rival of class 0. Class 2 lies far behind, but its logit is so steep that
// it makes the worst shift. One scout follows the loss's slope, and three try every class.
func TestANetworkThatHidesFromTheSearchIsWarnedOf(t *testing.T) {
	const width = 40
	rows, classes := make([][]float64, 200), make([]float64, 200)
	for i := range rows {
		rows[i] = riskNormals(mlmc.Key(i), width, 0.01)
	}
	classes[0], classes[1] = 1, 2
	net := models.Custom("logits", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		return models.Dense(b, "out", x, 3)
	})
	x := make([]float64, 3*width+3)
	x[width], x[2*width+1], x[3*width+1], x[3*width+2] = 0.1, 3, -3, -20
	for scouts, hides := range map[int]bool{1: true, 3: false} {
		s := losses.Sinkhorn{Sigma2: 1, Lambda: 0.2, Raw: true, Loss: losses.LogisticLoss, Scouts: scouts}
		warnings := testkit.Must(losses.SinkhornDRO(net, testkit.Must(data.FromRows(rows, classes))(t), s))(t).Check(x, 30_000)
		if strings.Contains(fmt.Sprint(warnings), "raise Sinkhorn.Scouts") != hides {
			t.Errorf("with %d scouts the warnings are %q", scouts, warnings)
		}
	}
}
