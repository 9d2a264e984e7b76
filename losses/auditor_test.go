package losses_test

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/models"
)

// An auditor estimates the Sinkhorn objective of a classifier with one hidden SiLU layer. It has
// its own network, search and sampler, and shares no code with the product.
type auditor struct {
	first, second [][]float64 // the weights into each hidden unit and each logit, and last its bias
	sigma, lambda float64
	random        *rand.Rand

	x, input, hidden, slopes, logits []float64
}

func newAuditor(m *models.Model, hidden int, sigma2, lambda float64) *auditor {
	params, scaling := m.Params(), m.Spec().Scaling
	layer := func(inputs, outputs int) (units [][]float64) {
		for o := range outputs {
			units = append(units, append(slices.Clone(params[o*inputs:][:inputs]), params[inputs*outputs+o]))
		}
		params = params[(inputs+1)*outputs:]
		return units
	}
	width := len(scaling.InputMean)
	a := &auditor{sigma: math.Sqrt(sigma2), lambda: lambda, random: rand.New(rand.NewPCG(1, 2))}
	a.first = layer(width, hidden)
	a.second = layer(hidden, m.Outputs())
	for _, unit := range a.first { // so that it takes the table's own units
		floats.Div(unit[:width], scaling.InputScale)
		unit[width] -= floats.Dot(unit[:width], scaling.InputMean)
	}
	if m.Outputs() == 1 { // the other class has a logit of 0
		a.second = slices.Insert(a.second, 0, make([]float64, hidden+1))
	}
	a.input, a.hidden = slices.Repeat([]float64{1}, width+1), slices.Repeat([]float64{1}, hidden+1)
	a.slopes, a.logits = make([]float64, hidden), make([]float64, len(a.second))
	return a
}

// height returns loss/λ − ‖u‖²/2 for the row shifted by σu, and leaves the logits.
func (a *auditor) height(u []float64, class int) float64 {
	floats.AddScaledTo(a.input[:len(u)], a.x, a.sigma, u)
	for j, unit := range a.first {
		z := floats.Dot(unit, a.input)
		s := 1 / (1 + math.Exp(-z))
		a.hidden[j], a.slopes[j] = z*s, s*(1+z*(1-s))
	}
	for k, unit := range a.second {
		a.logits[k] = floats.Dot(unit, a.hidden)
	}
	return (floats.LogSumExp(a.logits)-a.logits[class])/a.lambda - floats.Dot(u, u)/2
}

// climb takes damped steps from u, and returns the highest point on its way. The first steps raise
// the logit of a rival class, and the others the loss itself.
func (a *auditor) climb(u []float64, class, rival int) (peak []float64, top float64) {
	const steps, rivalSteps = 24, 12
	top = math.Inf(-1)
	for step := range steps {
		if h := a.height(u, class); h > top {
			peak, top = append(peak[:0], u...), h
		}
		pulls, total := a.logits, floats.LogSumExp(a.logits)
		for k, logit := range pulls {
			pulls[k] = math.Exp(logit - total)
		}
		if rival != class && step < rivalSteps {
			clear(pulls)
			pulls[rival] = 1
		}
		pulls[class]--
		const damping = 0.35
		floats.Scale(1-damping, u)
		for j, unit := range a.first {
			var pull float64
			for k, p := range pulls {
				pull += p * a.second[k][j]
			}
			floats.AddScaled(u, damping*a.sigma/a.lambda*pull*a.slopes[j], unit[:len(u)])
		}
	}
	return peak, top
}

// row returns λ·ln E exp(loss/λ) by importance sampling about the peaks.
func (a *auditor) row(class int, peaks [][]float64, tops []float64) float64 {
	const draws = 256
	var centres [][]float64
	for i, peak := range peaks {
		isNear := func(c []float64) bool { return floats.Distance(c, peak, 2) < 1 }
		if tops[i] > floats.Max(tops)-5 && !slices.ContainsFunc(centres, isNear) {
			centres = append(centres, peak)
		}
	}
	var terms []float64
	u, densities := make([]float64, len(a.x)), make([]float64, len(centres))
	for i := range draws / len(centres) * len(centres) {
		for j, c := range centres[i%len(centres)] {
			u[j] = c + a.random.NormFloat64()
		}
		for k, c := range centres {
			densities[k] = -math.Pow(floats.Distance(u, c, 2), 2)/2 - math.Log(float64(len(centres)))
		}
		terms = append(terms, a.height(u, class)-floats.LogSumExp(densities))
	}
	return a.lambda * (floats.LogSumExp(terms) - math.Log(float64(len(terms))))
}

// objective averages over every stride-th row. Each has climbs from no shift, and for each wrong
// class from no shift, from random shifts, and from the way to rows of that class.
func (a *auditor) objective(t *data.Table, classes []string, stride int) float64 {
	rows := make([][][]float64, len(classes))
	for i := range t.Len() {
		class, row := slices.Index(classes, t.Label(i)), make([]float64, t.Width())
		t.Row(row, i)
		rows[class] = append(rows[class], row)
	}
	var values []float64
	for class := range rows {
		for i := 0; i < len(rows[class]); i += stride {
			a.x = rows[class][i]
			var peaks [][]float64
			var tops []float64
			for rival := range rows {
				for _, start := range a.starts(rows[rival], rival == class, max(1, 4/(len(rows)-1))) {
					peak, top := a.climb(start, class, rival)
					peaks, tops = append(peaks, peak), append(tops, top)
				}
			}
			values = append(values, a.row(class, peaks, tops))
		}
	}
	return floats.Sum(values) / float64(len(values))
}

func (a *auditor) starts(rivals [][]float64, own bool, each int) [][]float64 {
	starts := [][]float64{make([]float64, len(a.x))}
	for i := 0; i < each && !own; i++ {
		noise, toward := make([]float64, len(a.x)), slices.Clone(rivals[a.random.IntN(len(rivals))])
		for j := range noise {
			noise[j] = 2 * a.random.NormFloat64()
		}
		floats.Sub(toward, a.x)
		floats.Scale(0.7/a.sigma, toward)
		starts = append(starts, noise, toward)
	}
	return starts
}
