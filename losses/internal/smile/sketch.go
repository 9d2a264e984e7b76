package smile

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// Sketch moves the parameters of a local volatility close to some quotes, with no simulation.
//
// From a flat start, training first learns the skew, and carries it on until the volatility above the spot is
// nearly 0. No path then reaches the high strikes, so no gradient brings them back. The sketch rests on a
// rule that has no such blind spot: an implied volatility is about the mean of the local ones on the straight line from
// the spot today to the strike at maturity.
func (m Model) Sketch(params []float64, quotes []Option) error {
	const points, mostQuotes, steps, rate = 8, 256, 1000, 0.02
	var in, targets []float64
	for i := range min(len(quotes), mostQuotes) {
		q := quotes[i*len(quotes)/min(len(quotes), mostQuotes)]
		share := min(q.Vol/(volRatio*m.Sigma), 0.9)
		targets = append(targets, math.Log((volRatio-1)*share/(1-share)))
		for k := range points {
			part := (float64(k) + 0.5) / points
			seen, _ := bend(m.unit(part*q.Maturity) * part * math.Log(q.Strike))
			in = append(in, m.clock(part*q.Maturity), seen)
		}
	}
	runner, err := m.Program.NewRunner()
	out, n := make([]float64, points*len(targets)), len(params)
	grad, mean, square := make([]float64, n), make([]float64, n), make([]float64, n)
	for step := 0; step < steps && err == nil; step++ {
		runner.Load(params)
		if err := runner.Forward(out, in, nil); err != nil {
			return err
		}
		for i, target := range targets {
			line := buffer.Row(out, points, i)
			kernel.Fill(line, floats.Sum(line)/points-target)
		}
		err = runner.Backward(out)
		clear(grad)
		runner.AddGradient(grad, 1/float64(len(out)))
		progress := float64(step) / steps // the rate rises while Adam's moments fill, and then falls
		kernel.AdamStep(params, grad, mean, square, kernel.AdamCoefficients{Unit: 1, Beta1: 0.9, Beta2: 0.99, Rate: rate * min(10*progress, 1-progress), Epsilon: 1e-8})
	}
	return err
}
