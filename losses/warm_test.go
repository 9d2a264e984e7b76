package losses_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// towns returns rows with a size around some centre, a town among the given ones, an instrument,
// a price and the price's grade. The header gives the order of the features.
func towns(t *testing.T, header string, centre float64, names string, target string) *data.Table {
	var text strings.Builder
	text.WriteString("size,town,nudge,price,grade,dear\n")
	stream := mlmc.Key(centre).Stream()
	for i := range 90 {
		town, nudge := names[i%len(names)], stream.Normal()
		size := centre + centre/5*(stream.Normal()+nudge)
		price := 2*size + 10*float64(town-'A')
		fmt.Fprintf(&text, "%v,%c,%v,%v,grade %c,%v\n", size, town, nudge, price, town, price > 2*centre+10)
	}
	options := data.Options{Target: target, Features: strings.Split(header, ",")}
	return testkit.Must(data.ReadFrom(strings.NewReader(text.String()), "towns", options))(t)
}

func startOf(t *testing.T, p losses.Problem) *models.Model {
	return testkit.Must(p.Model(testkit.Must(trainers.Start(p, trainers.Config{Seed: 5}))(t)))(t)
}

func wantSamePredictions(t *testing.T, what string, got, want *models.Model, table *data.Table) {
	t.Helper()
	riskNearAll(t, what, testkit.Must(got.PredictTable(table))(t), testkit.Must(want.PredictTable(table))(t), 1e-9)
}

// The new table has its columns in another order, other moments, and lacks the first town.
func TestAWarmStartBeginsWithTheModelsPredictions(t *testing.T) {
	for _, c := range []struct {
		net    models.Network
		loss   losses.RowLoss
		target string
	}{
		{models.Linear().WithPrecision(autodiff.Float64), losses.SquaredLoss, "price"}, {smoothNet(1), losses.SquaredLoss, "price"}, {smoothNet(1), losses.Huber{}, "price"},
		{models.Linear(), losses.Poisson{}, "price"}, {smoothNet(2), gaussianFunc, "price"}, {smoothNet(3), losses.LogisticLoss, "grade"},
	} {
		old, fresh := towns(t, "size,town", 50, "ABC", c.target), towns(t, "town,nudge,size", 80, "BC", c.target)
		first := testkit.Must(losses.Fit(c.net, old, losses.Ordinary{RowLoss: c.loss}))(t)
		saved := trainedModel(t, first, trainers.Config{Budget: 20_000})
		want, _ := testkit.Must(first.On(fresh))(t).Objective(saved.Params())
		for name, p := range everyFit(t, saved.Network().From(saved), fresh, c.loss) {
			if c.net.IsLinear() && c.loss == losses.SquaredLoss && (name == "sinkhorn" || name == "radius") {
				continue // its projection may move the start
			}
			wantSamePredictions(t, fmt.Sprintf("%v, %T, %s: the start", c.net, c.loss, name), startOf(t, p), saved, old)
		}
		second := testkit.Must(losses.Fit(saved.Network().From(saved), fresh, losses.Ordinary{RowLoss: c.loss}))(t)
		if _, hasDefault := c.loss.(losses.Huber); !hasDefault {
			riskNear(t, "the first objective", droObjective(t, second)(second.Init(0)), want, 1e-9)
		}
		riskCheckMean(t, second, second.Init(0), droObjective(t, second), 0, 2000, 1e-3)
	}
}

// The scaling is only a choice of coordinates, so a warm start must find the same minimum.
func TestAWarmStartKeepsTheObjective(t *testing.T) {
	testkit.SkipIfShort(t)
	fit := func(net models.Network, table *data.Table) (*models.Model, float64) {
		p := testkit.Must(losses.SinkhornDRO(net, table, losses.Sinkhorn{}))(t)
		x := riskTrain(t, p, trainers.Config{Budget: 1_000_000}).Params
		return testkit.Must(p.Model(x))(t), droObjective(t, p)(x)
	}
	saved, _ := fit(models.Linear(), towns(t, "size,town", 50, "ABC", "price"))
	fresh := towns(t, "town,size", 60, "ABC", "price")
	_, cold := fit(models.Linear(), fresh)
	_, warm := fit(models.Linear().From(saved), fresh)
	riskNear(t, "the minimum", warm, cold, 0.002)
}

func TestAnotherTargetGetsANewLastLayer(t *testing.T) {
	for _, c := range []struct {
		outputs                  int
		target, newTarget, names string
		loss, newLoss            losses.RowLoss
	}{
		{1, "price", "grade", "ABC", losses.SquaredLoss, losses.LogisticLoss},
		{1, "price", "nudge", "ABC", losses.Huber{}, nil},
		{1, "price", "price", "ABC", losses.Poisson{}, losses.SquaredLoss},
		{3, "grade", "grade", "ABD", losses.LogisticLoss, nil},
		{3, "grade", "grade", "ABCD", losses.LogisticLoss, nil},
	} {
		first := testkit.Must(losses.Fit(smoothNet(c.outputs), towns(t, "size", 50, "ABC", c.target), losses.Ordinary{RowLoss: c.loss}))(t)
		saved, fresh := trainedModel(t, first, trainers.Config{Budget: 5000}), towns(t, "size", 80, c.names, c.newTarget)
		start := startOf(t, testkit.Must(losses.Fit(saved.Network().From(saved), fresh, losses.Ordinary{RowLoss: c.newLoss}))(t))
		cold := losses.Ordinary{}
		if c.newTarget == "grade" {
			cold.RowLoss = losses.LogisticLoss
		}
		scratch := startOf(t, testkit.Must(losses.Fit(start.Network(), fresh, cold))(t))
		for name, source := range map[string]*models.Model{"0.weight": saved, "2.weight": scratch} {
			got, _ := start.Param(name)
			if want, _ := source.Param(name); len(got) == 0 || !slices.Equal(got, want) {
				t.Errorf("%+v: %s starts at %v, want %v", c, name, got, want)
			}
		}
		got, want := start.Spec(), scratch.Spec()
		if !slices.Equal(got.Scaling.InputMean, saved.Spec().Scaling.InputMean) || got.Scaling.OutputScale != want.Scaling.OutputScale ||
			!slices.Equal(got.Classes, want.Classes) || got.Loss != want.Loss {
			t.Errorf("%+v: the start has %+v", c, got)
		}
	}
}

func TestAWarmStartKeepsTheLossByDefault(t *testing.T) {
	for _, c := range []struct {
		loss   losses.RowLoss
		target string
	}{
		{losses.Poisson{}, "price"}, {losses.Quantile{Level: 0.9}, "price"}, {losses.Huber{}, "price"}, {losses.LogisticLoss, "grade"},
	} {
		first := testkit.Must(losses.Fit(models.Linear(), towns(t, "size", 50, "ABCD", c.target), losses.Ordinary{RowLoss: c.loss}))(t)
		saved, fresh := trainedModel(t, first, trainers.Config{Budget: 5000}), towns(t, "size", 80, "BCD", c.target)
		second := testkit.Must(losses.Fit(models.Linear().From(saved), fresh, losses.Ordinary{}))(t)
		want := droObjective(t, testkit.Must(first.On(fresh))(t))(saved.Params())
		riskNear(t, fmt.Sprintf("the first objective of %T", c.loss), droObjective(t, second)(second.Init(0)), want, 1e-9)
	}
}

func TestAWarmStartRefusesWhatTheModelCannotTake(t *testing.T) {
	grades := losses.Ordinary{RowLoss: losses.LogisticLoss}
	saved := startOf(t, testkit.Must(losses.Fit(smoothNet(3), towns(t, "size,town", 50, "ABC", "grade"), grades))(t))
	for words, c := range map[string]struct {
		net   models.Network
		table *data.Table
	}{
		`the category "D"`:       {smoothNet(3), towns(t, "size,town", 50, "ABD", "grade")},
		`"town" is missing`:      {smoothNet(3), towns(t, "size,nudge", 50, "ABC", "grade")},
		"same name and shape as": {models.MLP(7, 3), towns(t, "size,town", 50, "ABC", "grade")},
	} {
		_, err := losses.Fit(c.net.From(saved), c.table, grades)
		testkit.WantError(t, err, words)
	}
	saved = startOf(t, testkit.Must(losses.Fit(models.Linear(), towns(t, "size", 50, "ABC", "grade"), grades))(t))
	_, err := losses.Fit(models.Linear().From(saved), towns(t, "size", 50, "ABD", "grade"), grades)
	testkit.WantError(t, err, "no hidden layer")

	prices := towns(t, "size", 50, "ABC", "price")
	saved = startOf(t, testkit.Must(losses.Fit(smoothNet(2), prices, losses.Ordinary{RowLoss: gaussianFunc}))(t))
	_, err = losses.Fit(saved.Network().From(saved), prices, losses.Ordinary{})
	testkit.WantError(t, err, "a loss of its own")

	dear := towns(t, "size", 50, "ABC", "dear")
	saved = startOf(t, testkit.Must(losses.LogisticRegression(dear, losses.Logistic{}))(t))
	_, err = losses.LogisticRegression(dear, losses.Logistic{From: saved, NoIntercept: true})
	testkit.WantError(t, err, "has an intercept")
}

func TestParametersAreNotTakenToOtherCoordinates(t *testing.T) {
	fit := testkit.Must(losses.Fit(smoothNet(1), towns(t, "size", 50, "ABC", "price"), losses.Ordinary{}))(t)
	second := testkit.Must(losses.Fit(smoothNet(1), towns(t, "size", 60, "ABC", "price"), losses.Ordinary{}))(t)
	_, err := trainers.Train(t.Context(), fit, trainers.Config{Validation: trainers.Validation{Problem: second}})
	testkit.WantError(t, err, "method On")
	_, err = fit.On(towns(t, "size", 50, "ABC", "nudge"))
	testkit.WantError(t, err, `target is "nudge"`)
}

func TestIVAndLogisticRegressionStartWarm(t *testing.T) {
	s := losses.Instrumental{Treatment: "size", Instruments: []string{"nudge"}, Controls: []string{"town"}}
	old, fresh := towns(t, "size,town,nudge", 50, "ABC", "price"), towns(t, "nudge,town,size", 80, "BC", "price")
	// A linear network moves the model's coefficients, and any other keeps its scaling. The same
	// function must have the same loss either way.
	saved := trainedModel(t, testkit.Must(losses.NewIV(models.Linear(), old, s))(t), trainers.Config{Estimator: mlmc.Squared{}, Budget: 20_000})
	custom := models.Custom("linear", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) { return models.Dense(b, "0", x, 1) })
	var values []float64
	for _, net := range []models.Network{models.Linear(), custom} {
		p := testkit.Must(losses.NewIV(net.WithPrecision(autodiff.Float64).From(saved), fresh, s))(t)
		wantSamePredictions(t, "IV's start", startOf(t, p), saved, fresh)
		checkConformance(t, p, mlmctest.Options{MaxLevel: 2, Draws: 200, NoRate: true, Tolerance: 1e-5})
		values = append(values, testkit.Must(p.Sample(nil, p.Init(0), []mlmc.Draw{{Level: 2, Key: 1, Weight: 1}}))(t))
	}
	riskNear(t, "the loss of a draw", values[1], values[0], 1e-9)

	old, fresh = towns(t, "size,town", 50, "ABC", "dear"), towns(t, "town,size", 80, "BC", "dear")
	saved = trainedModel(t, testkit.Must(losses.LogisticRegression(old, losses.Logistic{L2: 0.01}))(t), trainers.Config{Budget: 20_000})
	wantSamePredictions(t, "the start", startOf(t, testkit.Must(losses.LogisticRegression(fresh, losses.Logistic{From: saved}))(t)), saved, old)
}

func TestAHedgeAndAnEncoderStartWarm(t *testing.T) {
	saved := trainedModel(t, testkit.Must(losses.NewHedge(smoothNet(1), atTheMoney(100)))(t), trainers.Config{Budget: 100_000})
	start := startOf(t, testkit.Must(losses.NewHedge(smoothNet(1).From(saved), atTheMoney(100)))(t))
	riskNearAll(t, "the hedge's start", append(start.Params(), start.Spec().Settings["price"]), append(saved.Params(), saved.Spec().Settings["price"]), 1e-15)

	in := models.Image{Channels: 3, Height: 4, Width: 4}
	saved = trainedModel(t, newContrastive(t, smoothNet(4), speckled(t, 20, in), losses.SimCLR{}), trainers.Config{Budget: 2000})
	others := speckled(t, 30, in)
	wantSamePredictions(t, "the encoder's start", startOf(t, newContrastive(t, smoothNet(4).From(saved), others, losses.SimCLR{})), saved, others.Table())
}
