package trading

import "math"

// A trade is the new holding of an asset, with its derivatives.
type trade struct {
	holding           float64
	byCentre, byWidth float64 // with respect to the network's two outputs for the asset
	byHolding         float64 // with respect to the holding before, apart from what the network sees of it
}

// trade applies the rule to the network's outputs, for asset j.
func (f *Frame) trade(outputs []float64, j int, g guide, before float64) trade {
	t := trade{holding: g.holding + g.reach*outputs[j], byCentre: g.reach}
	if f.Rule == Band {
		// Half the width starts at a fourteenth of a typical holding, and stays below two.
		share := 1 / (1 + math.Exp(3.3-outputs[f.Assets+j]))
		half := 2 * f.Size[j] * share
		if math.Abs(before-t.holding) <= half {
			t = trade{holding: before, byHolding: 1}
		} else {
			edge := math.Copysign(half, before-t.holding)
			t.holding, t.byWidth = t.holding+edge, edge*(1-share)
		}
	}
	if t.holding < f.Low || t.holding > f.High {
		return trade{holding: min(max(t.holding, f.Low), f.High)}
	}
	return t
}

// seenHolding returns what a recurrent network sees of a holding, and its derivative.
func (f *Frame) seenHolding(j int, g guide, holding float64) (input, slope float64) {
	slope = 4 / f.Size[j]
	return slope * (holding - g.holding), slope
}

// Holdings returns the holdings after the trades at some moments, given those before them.
func (f *Frame) Holdings(moments []Moment, before []float64, predict func(inputs [][]float64) ([]float64, error)) ([]float64, error) {
	inputs, guides := make([][]float64, len(moments)), make([]guide, len(moments)*f.Assets)
	for i := range moments {
		h := f.horizonAt(moments[i].Time)
		inputs[i] = make([]float64, f.Inputs())
		f.see(inputs[i], guides[i*f.Assets:][:f.Assets], &h, &moments[i])
		for j := 0; j < f.Assets && f.Rule == Recurrent; j++ {
			inputs[i][f.Inputs()-f.Assets+j], _ = f.seenHolding(j, guides[i*f.Assets+j], before[i*f.Assets+j])
		}
	}
	outputs, err := predict(inputs)
	if err != nil {
		return nil, err
	}
	after := make([]float64, len(guides))
	for k, g := range guides {
		after[k] = f.trade(outputs[k/f.Assets*f.Outputs():], k%f.Assets, g, before[k]).holding
	}
	return after, nil
}
