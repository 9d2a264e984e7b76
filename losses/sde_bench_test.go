package losses_test

import (
	"fmt"
	"testing"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// BenchmarkCalibration times the gradient of a coupled draw for 104 quotes.
func BenchmarkCalibration(b *testing.B) {
	var quotes []data.Quote
	for i := range 104 {
		quotes = append(quotes, data.Quote{Strike: 88 + 2*float64(i%13), Maturity: 0.05 * float64((1+i/13)*(1+i/13)), ImpliedVol: 0.25})
	}
	for name, solver := range map[string]losses.Solver{"euler": losses.Euler, "milstein": losses.Milstein} {
		b.Run(name, func(b *testing.B) {
			p := testkit.Must(losses.NewCalibration(models.MLP(16, 16, 1).WithActivation(autodiff.SiLU), quotes, losses.Calibrating{Spot: 100, Solver: &solver}))(b)
			x, draws := p.Init(1), []mlmc.Draw{{Level: 1, Coupled: true, Key: 1, Weight: 1}}
			grad := make([]float64, len(x))
			for b.Loop() {
				testkit.Must(p.Sample(grad, x, draws))(b)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(int64(b.N)*p.Cost(1, true)), "ns/sample")
		})
	}
}

// BenchmarkLongPaths shows the memory of one gradient from 64 paths, as their steps grow. A new
// problem is made each time, so that all its scratch space is counted.
func BenchmarkLongPaths(b *testing.B) {
	for _, steps := range []int{1 << 8, 1 << 12, 1 << 16, 1 << 18, 1 << 20} {
		b.Run(fmt.Sprint("steps-", steps), func(b *testing.B) {
			d := losses.Dynamics{Start: []float64{0}, Times: []float64{1}, Steps: 16, Solver: losses.Euler}
			p := testkit.Must(losses.NewNeuralSDE(smoothNet(2), d, losses.PathLoss{Of: func(dst []float64, p losses.Path) { dst[0] = p.At(1, 0) }}))(b)
			x, draw := p.Init(1), mlmc.Draw{Key: 1, Weight: 1}
			for 16<<draw.Level < steps {
				draw.Level++
			}
			b.ReportAllocs()
			for b.Loop() {
				testkit.Must(testkit.Must(p.Fork())(b).Sample(make([]float64, len(x)), x, []mlmc.Draw{draw}))(b)
			}
		})
	}
}
