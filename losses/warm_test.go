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

func TestANewLastLayerKeepsTheOthers(t *testing.T) {
	saved := trainedModel(t, testkit.Must(losses.Fit(smoothNet(1), towns(t, "size,town", 50, "ABC", "price"), losses.Ordinary{}))(t), trainers.Config{Budget: 5000})
	grades := losses.Ordinary{RowLoss: losses.LogisticLoss}
	start := startOf(t, testkit.Must(losses.Fit(smoothNet(3).From(saved), towns(t, "town,size", 80, "ABC", "grade"), grades))(t))
	got, _ := start.Param("0.weight")
	want, _ := saved.Param("0.weight")
	if !slices.Equal(got, want) || !slices.Equal(start.Spec().Scaling.InputMean, saved.Spec().Scaling.InputMean) || len(start.Spec().Classes) != 3 {
		t.Errorf("the start has the weights %v and %+v", got, start.Spec())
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
	saved = startOf(t, testkit.Must(losses.Fit(smoothNet(3), towns(t, "size", 50, "ABC", "grade"), grades))(t))
	_, err := losses.Fit(smoothNet(3).From(saved), towns(t, "size", 50, "ABD", "grade"), grades)
	testkit.WantError(t, err, `the class "grade D"`)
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
