package mlmctest_test

import (
	"strings"
	"sync/atomic"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mlmc/mlmctest"
)

var bowl = toy.Bowl{Levels: 8, Noise: 1}

func TestSoundOraclesPass(t *testing.T) {
	for _, o := range []mlmc.Oracle{bowl, toy.Bowl{Levels: 3, Noise: 1, Shared: true, Correctable: true}, toy.Bowl{}, toy.NewSum(9)} {
		if err := mlmctest.Check(o, []float64{2, 1}, mlmctest.Options{}); err != nil {
			t.Errorf("%+v: %v", o, err)
		}
	}
}

// A flawed oracle is the bowl with one draw computed in another way.
type flawed struct {
	toy.Bowl
	draw func(grad, x []float64, d mlmc.Draw) float64
}

func (f flawed) Sample(grad, x []float64, draws []mlmc.Draw) (loss float64, _ error) {
	for _, d := range draws {
		loss += f.draw(grad, x, d)
	}
	return loss, nil
}

func sound(grad, x []float64, d mlmc.Draw) float64 {
	loss, _ := bowl.Sample(grad, x, []mlmc.Draw{d})
	return loss
}

func TestEachFlawIsNamed(t *testing.T) {
	var calls atomic.Uint64
	for words, draw := range map[string]func(grad, x []float64, d mlmc.Draw) float64{
		"another result the second time": func(grad, x []float64, d mlmc.Draw) float64 {
			d.Key = d.Key.Child(calls.Add(1))
			return sound(grad, x, d)
		},
		"each times its weight": func(grad, x []float64, d mlmc.Draw) float64 {
			d.Weight = 1
			return sound(grad, x, d)
		},
		"finite differences": func(grad, x []float64, d mlmc.Draw) float64 { return 1.05 * sound(grad, x, d) },
		"changed x": func(grad, x []float64, d mlmc.Draw) float64 {
			x[0]++
			return sound(grad, x, d)
		},
		"does not telescope": func(grad, x []float64, d mlmc.Draw) float64 {
			if d.Coupled {
				d.Weight /= 2
			}
			return sound(grad, x, d)
		},
		"may not share their randomness": func(grad, x []float64, d mlmc.Draw) (loss float64) {
			if d.Coupled {
				loss = sound(grad, x, mlmc.Draw{Level: d.Level - 1, Key: d.Key.Child(0), Weight: -d.Weight})
			}
			d.Coupled = false
			return loss + sound(grad, x, d)
		},
		"panicked": func(grad, x []float64, d mlmc.Draw) float64 { return sound(grad[:2], x, d) },
	} {
		err := mlmctest.Check(flawed{bowl, draw}, []float64{2, 1}, mlmctest.Options{})
		if err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("the error is %v; want one with %q", err, words)
		}
	}
}
