package mlmc

import "testing"

func TestTheBuiltInSchemesTelescope(t *testing.T) {
	r, err := newRunner(FromFunc(Spec{Dim: 1, MaxLevel: HighestLevel}, nil), Setup{})
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range []Scheme{
		Plain{Level: 3}, Vanilla{MinLevel: 1}, Truncated{MinLevel: 2}, Truncated{Probabilities: []float64{1, 5, 2}},
		Unbiased{Decay: 1.7}, Roulette{MinLevel: 1, MaxLevel: HighestLevel}, Auto{},
	} {
		p, err := s.plan(r)
		if err != nil {
			t.Fatal(err)
		}
		if p.pick == everyRung { // one case, with each draw written out
			var all []rung
			for _, on := range p.rungs {
				for range on.count {
					all = append(all, on)
				}
			}
			p.setCases([]float64{1}, func(int) []rung { return all })
		}
		if err := p.checkTelescope(); err != nil {
			t.Errorf("%#v: %v", s, err)
		}
	}
}
