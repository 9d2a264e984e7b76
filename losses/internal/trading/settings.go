package trading

import (
	"errors"
	"fmt"
	"math"
)

// numbers visits the frame's real numbers by the names under which a model stores them.
func (f *Frame) numbers(visit func(name string, value *float64)) {
	for name, value := range map[string]*float64{
		"maturity": &f.Maturity, "rate": &f.Rate, "strike": &f.Strike, "barrier": &f.Barrier,
		"kappa": &f.Kappa, "theta": &f.Theta, "low": &f.Low, "high": &f.High, "sigma": &f.Sigma,
	} {
		visit(name, value)
	}
	for name, values := range map[string][]float64{"centre": f.Centre, "spread": f.Spread, "size": f.Size} {
		for j := range values {
			visit(fmt.Sprint(name, "_", j+1), &values[j])
		}
	}
}

// Settings returns the frame as a model stores it. A limit that is infinite is left out.
func (f *Frame) Settings() map[string]float64 {
	s := map[string]float64{
		"dates": float64(f.Dates), "kind": float64(f.Kind), "rule": float64(f.Rule), "assets": float64(f.Assets), "factors": float64(len(f.Centre) - f.Assets),
	}
	f.numbers(func(name string, value *float64) {
		if !math.IsInf(*value, 0) {
			s[name] = *value
		}
	})
	return s
}

// FrameOf returns the frame whose Settings are given.
func FrameOf(s map[string]float64) (*Frame, error) {
	f := &Frame{Terms: Terms{Kind: Kind(s["kind"])}, Rule: Rule(s["rule"]), Assets: int(s["assets"]), Low: math.Inf(-1), High: math.Inf(1)}
	f.Dates = int(s["dates"])
	width := f.Assets + int(s["factors"])
	if f.Dates < 1 || f.Kind < Call || f.Kind > Custom || f.Rule < Direct || f.Rule > Recurrent || f.Assets < 1+int(indicator(f.Kind == Exchange)) ||
		width < f.Assets+int(indicator(s["kappa"] > 0)) || width > len(s) {
		return nil, errors.New("the model's settings are not those of a hedge that this release knows")
	}
	f.Centre, f.Spread, f.Size = make([]float64, width), make([]float64, width), make([]float64, f.Assets)
	f.numbers(func(name string, value *float64) {
		if stored, ok := s[name]; ok {
			*value = stored
		}
	})
	return f, nil
}
