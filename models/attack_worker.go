package models

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/buffer"
)

// An attacker is one worker's part in an attack.
type attacker struct {
	Attack
	model   *Model
	classes []string
	runner  *autodiff.Runner

	in, inSlopes, out, cotangents []float64
}

func newAttacker(m *Model, program *autodiff.Program, a Attack, batch int) (*attacker, error) {
	runner, err := program.NewRunner()
	if err != nil {
		return nil, err
	}
	runner.Load(m.params)
	return &attacker{
		Attack: a, model: m, classes: m.spec.Classes, runner: runner,
		in: make([]float64, batch*m.Inputs()), inSlopes: make([]float64, batch*m.Inputs()),
		out: make([]float64, batch*m.Outputs()), cotangents: make([]float64, batch*m.Outputs()),
	}, nil
}

// victims returns a table's rows from first up to end.
func (a *attacker) victims(t *data.Table, first, end int) (victims []*victim) {
	vector := func() []float64 { return make([]float64, t.Width()) }
	for i := first; i < end; i++ {
		v := &victim{
			number: i, row: vector(), target: t.Target(i), class: slices.Index(a.classes, t.Label(i)), random: rand.New(rand.NewPCG(uint64(i), 0)),
			shift: vector(), least: vector(), most: vector(), slope: vector(),
		}
		t.Row(v.row, i)
		for j, unit := range a.Units {
			switch {
			case unit == 0:
			case a.Low == a.High:
				v.least[j], v.most[j] = math.Inf(-1), math.Inf(1)
			default: // a feature that begins out of bounds may stay where it is
				v.least[j], v.most[j] = min(0, (a.Low-v.row[j])/unit), max(0, (a.High-v.row[j])/unit)
			}
		}
		victims = append(victims, v)
	}
	return victims
}

// evaluate finds each victim's height and slope at its shift, and notes the harm there.
func (a *attacker) evaluate(victims []*victim) error {
	n, inputs, outputs, scaling := len(victims), a.model.Inputs(), a.model.Outputs(), a.model.spec.Scaling
	if n == 0 {
		return nil
	}
	for i, v := range victims {
		row := floats.MulTo(buffer.Row(a.in, inputs, i), v.shift, a.Units)
		floats.Add(row, v.row)
		scaling.ToNetwork(row)
	}
	out, cotangents := a.out[:n*outputs], a.cotangents[:n*outputs]
	if err := a.runner.Forward(out, a.in[:n*inputs], nil); err != nil {
		return err
	}
	scaling.FromNetwork(out, nil)
	clear(cotangents)
	for i, v := range victims {
		predictions, cotangent := buffer.Row(out, outputs, i), buffer.Row(cotangents, outputs, i)
		if v.followsLead {
			v.pushed = slices.MaxFunc(v.directions, func(d, e direction) int { return cmp.Compare(d.height(predictions), e.height(predictions)) })
		}
		if v.pushed.raise >= 0 {
			cotangent[v.pushed.raise]++
		}
		if v.pushed.lower >= 0 {
			cotangent[v.pushed.lower]--
		}
		v.height, v.harm = v.pushed.height(predictions), max(v.harm, a.harmOf(v, predictions))
	}
	if err := a.runner.BackwardToInputs(a.inSlopes[:n*inputs], cotangents); err != nil {
		return err
	}
	for i, v := range victims {
		floats.MulTo(v.slope, buffer.Row(a.inSlopes, inputs, i), a.Units)
		for j, scale := range scaling.InputScale {
			v.slope[j] /= orOne(scale)
		}
	}
	return nil
}

// harmOf returns the squared error of a prediction, or for a classifier 1 if it is wrong and else 0.
func (a *attacker) harmOf(v *victim, predictions []float64) float64 {
	if a.classes == nil {
		return (predictions[0] - v.target) * (predictions[0] - v.target)
	}
	class := floats.MaxIdx(predictions)
	if len(predictions) == 1 && predictions[0] > 0 { // a lone logit stands against 0
		class = 1
	}
	if class == v.class && !floats.HasNaN(predictions) {
		return 0
	}
	return 1
}
