package losses

import (
	"fmt"
	"math"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
	"github.com/nestgrad/nestgrad/losses/internal/whiten"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// BenchmarkWhitening gives the held-out loss of fits with and without whitening, whatever their condition number.
func BenchmarkWhitening(b *testing.B) {
	b.Run("years", func(b *testing.B) {
		compareWhitening(b, models.Linear(), Ordinary{}, simulatedRows(b, func(s *mlmc.Stream) ([]float64, float64) {
			year := 1990 + math.Floor(35*s.Float64())
			decades := (year - 2007) / 10
			return []float64{year, year * year}, 2*decades*decades - decades
		}))
	})
	b.Run("digits", func(b *testing.B) {
		digits := testkit.Must(data.Read(publicdata.Path(b, "digits.csv"), data.Options{}))(b)
		compareWhitening(b, models.MLP(32, 32, 10), Ordinary{RowLoss: LogisticLoss}, digits)
	})
	for _, apart := range []float64{0.06, 0.02, 0.002} {
		b.Run(fmt.Sprint("twins-", apart), func(b *testing.B) {
			compareWhitening(b, models.MLP(32, 32, 1), Ordinary{}, simulatedRows(b, func(s *mlmc.Stream) ([]float64, float64) {
				first, difference, other := s.Normal(), s.Normal(), s.Normal()
				return []float64{first, first + apart*difference, other}, difference + math.Sin(first*other)
			}))
		})
	}
}

// simulatedRows returns 2,000 rows, and adds noise of variance 1/16 to their targets.
func simulatedRows(b *testing.B, row func(*mlmc.Stream) (features []float64, target float64)) *data.Table {
	rows, targets, stream := make([][]float64, 2000), make([]float64, 2000), mlmc.Key(0).Stream()
	for i := range rows {
		rows[i], targets[i] = row(&stream)
		targets[i] += stream.Normal() / 4
	}
	return testkit.Must(data.FromRows(rows, targets))(b)
}

// A forcedFit trains with the given preconditioner, which may be nil, in place of its own.
type forcedFit struct {
	*DivergenceFit
	given *mlmc.Preconditioner
}

func (p forcedFit) Preconditioner([]mlmc.Param) *mlmc.Preconditioner { return p.given }

func compareWhitening(b *testing.B, net models.Network, settings Ordinary, table *data.Table) {
	const seeds = 5
	means := map[string]float64{}
	for seed := range uint64(seeds) {
		rest, heldOut, err := table.Split(0.25, seed)
		if err != nil {
			b.Fatal(err)
		}
		train, validation, err := rest.Split(0.15, seed)
		if err != nil {
			b.Fatal(err)
		}
		fit := testkit.Must(Fit(net, train, settings))(b)
		layer, _ := fit.firstLayer(nil)
		whitening := whiten.New(fit.rows, layer, 0).Preconditioner(1)
		means["condition"] += whitening.Condition / seeds
		for unit, given := range map[string]*mlmc.Preconditioner{"loss-unwhitened": nil, "loss-whitened": whitening} {
			result := testkit.Must(trainers.Train(b.Context(), forcedFit{fit, given}, trainers.Config{
				Budget: 1_000_000, Seed: seed, Validation: trainers.Validation{Problem: testkit.Must(fit.On(validation))(b)},
			}))(b)
			loss, _ := testkit.Must(fit.On(heldOut))(b).Objective(result.Params)
			means[unit] += loss / seeds
		}
	}
	for unit, mean := range means {
		b.ReportMetric(mean, unit)
	}
}
