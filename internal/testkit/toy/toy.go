// Package toy holds problems whose gradients are known exactly, for the tests of
// the estimators and the trainer.
package toy

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/mlmc"
)

// Bowl is a multilevel problem in two variables with a = 1, b = 2 and c = 1:
//
//	ψ_l = ½·(1 + Noise·u)·‖x − Centre(l)‖² + Noise·(ξ + 2^(−l)·z)·x,
//
// where u is uniform on (−½, ½), and ξ and z are standard normal vectors.
type Bowl struct {
	Levels      int // the highest
	Noise       float64
	Shared      bool
	Correctable bool
	Suggests    mlmc.Hints
}

// Limit stands for the level of the objective itself.
const Limit = 1000

// Centre returns the minimum of a level.
func Centre(level int) []float64 {
	h := math.Exp2(-float64(level))
	return []float64{1 + 4*h, -2 + 3*h}
}

// Gradient returns the exact gradient of a level of a [Bowl].
func Gradient(x []float64, level int) []float64 {
	return floats.SubTo(make([]float64, 2), x, Centre(level))
}

// Spec describes the problem.
func (b Bowl) Spec() mlmc.Spec {
	return mlmc.Spec{
		Dim: 2, MaxLevel: b.Levels, Rates: mlmc.Rates{Bias: 1, Variance: 2, Cost: 1, Smoothness: 1},
		Shared: b.Shared, Correctable: b.Correctable, Chunk: 64,
	}
}

// Hints returns Suggests.
func (b Bowl) Hints() mlmc.Hints { return b.Suggests }

// Cost is 2^level.
func (Bowl) Cost(level int, _ bool) int64 { return 1 << level }

// Sample computes draws.
func (b Bowl) Sample(grad, x []float64, draws []mlmc.Draw) (loss float64, _ error) {
	for _, d := range draws {
		s := d.Key.Stream()
		curvature := 1 + b.Noise*(s.Float64()-0.5)
		var noise [4]float64
		s.Normals(noise[:])
		add := func(level int, weight float64) {
			h := math.Ldexp(1, -level)
			for i, centre := range [2]float64{1 + 4*h, -2 + 3*h} {
				tilt := b.Noise * (noise[i] + h*noise[2+i])
				loss += weight * (curvature*(x[i]-centre)*(x[i]-centre)/2 + tilt*x[i])
				if grad != nil {
					grad[i] += weight * (curvature*(x[i]-centre) + tilt)
				}
			}
		}
		switch {
		case d.Corrected:
			add(Limit, d.Weight)
		case d.Ladder != nil:
			for level := d.Ladder.Base; level <= d.Level; level++ {
				weight := d.Weight * d.Ladder.Weights[level-d.Ladder.Base]
				if add(level, weight); level > d.Ladder.Base {
					add(level-1, -weight)
				}
			}
		default:
			if add(d.Level, d.Weight); d.Coupled {
				add(d.Level-1, -d.Weight)
			}
		}
	}
	return loss, nil
}

// A Sum is the mean of the terms ½·c_i·‖x − p_i‖², in two variables.
type Sum struct {
	curvatures []float64
	points     [][2]float64
}

// NewSum returns a sum of n terms, with curvatures from ½ to 1½.
func NewSum(n int) *Sum {
	s, stream := &Sum{}, mlmc.Key(n).Stream()
	for range n {
		s.curvatures = append(s.curvatures, 0.5+stream.Float64())
		s.points = append(s.points, [2]float64{3 + stream.Normal(), stream.Normal()})
	}
	return s
}

// Spec describes the problem.
func (*Sum) Spec() mlmc.Spec { return mlmc.Spec{Dim: 2, Chunk: 16} }

// Hints gives the curvatures' bounds.
func (*Sum) Hints() mlmc.Hints {
	return mlmc.Hints{Step: 8, Smoothness: 1.5, TermSmoothness: 1.5, Convexity: 0.5}
}

// Cost is 1.
func (*Sum) Cost(int, bool) int64 { return 1 }

// Terms returns n.
func (s *Sum) Terms() int { return len(s.points) }

// Sample computes terms.
func (s *Sum) Sample(grad, x []float64, draws []mlmc.Draw) (loss float64, _ error) {
	for _, d := range draws {
		for i, p := range s.points[d.Term] {
			slope := d.Weight * s.curvatures[d.Term] * (x[i] - p)
			if loss += slope * (x[i] - p) / 2; grad != nil {
				grad[i] += slope
			}
		}
	}
	return loss, nil
}

// Gradient returns the exact gradient.
func (s *Sum) Gradient(x []float64) []float64 {
	grad := make([]float64, 2)
	for term, p := range s.points {
		for i := range grad {
			grad[i] += s.curvatures[term] * (x[i] - p[i]) / float64(len(s.points))
		}
	}
	return grad
}
