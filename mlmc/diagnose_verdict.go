package mlmc

import (
	"cmp"
	"fmt"
	"math"
)

// A Verdict judges one scheme on a problem.
type Verdict struct {
	Scheme string
	// Valid says that the scheme's variance and cost stay finite.
	Valid bool
	// Saving is how many times fewer samples it needs than plain sampling at the
	// last level, for the same variance. Below 1 it loses. It is 0 if the
	// scheme is not valid.
	Saving float64
	// Reason explains both in a sentence.
	Reason string
}

// conclude fits the rates and judges the schemes.
func (d *Diagnosis) conclude(r *runner, f profile) {
	top := len(f) - 1
	d.GradientNorm = f[top].plain.mean
	plain := Verdict{"plain", true, 1, "the baseline: every draw is at the last level, and has its bias"}
	d.Verdicts = []Verdict{plain}
	if r.spec.MaxLevel == 0 {
		d.Verdicts[0].Reason = "the problem is an ordinary expectation, so plain sampling has no bias and needs no levels"
		return
	}
	d.noteDoubts()
	if !d.fitRates(f) {
		return
	}
	d.Bias = f.bias(top, r.spec.MaxLevel, max(d.Rates.Bias, 0.25))

	b, c := d.Rates.Variance, d.Rates.Cost
	tau := min(max((b+c)/2, 0.1), 16)
	yardstick := f[top].plain.variance * float64(r.cost(top, false))
	judge := func(name string, s Scheme, reason string) {
		if p, err := s.plan(r); err == nil && f.work(p) > 0 {
			d.Verdicts = append(d.Verdicts, Verdict{name, true, yardstick / f.work(p), reason})
		}
	}
	many := int(min(math.Exp2(tau*float64(top)+3), mostVanillaDraws))
	judge("vanilla", Vanilla{MaxLevel: top, Decay: tau, Batch: many}, "valid for all rates; every step pays for a draw at the last level")
	judge("rt", Truncated{MaxLevel: top, Decay: tau}, "valid for all rates; steps can be small")
	if b > c {
		reason := fmt.Sprintf("has no bias, and finite variance since b = %.2f is above c = %.2f", b, c)
		judge("ru", Unbiased{MaxLevel: top, Decay: tau}, reason)
		judge("rr", Roulette{MaxLevel: top, Decay: tau}, reason)
	} else {
		reason := fmt.Sprintf("variance or cost grows without bound, since b = %.2f is not above c = %.2f", b, c)
		d.Verdicts = append(d.Verdicts, Verdict{Scheme: "ru", Reason: reason}, Verdict{Scheme: "rr", Reason: reason})
	}
	if r.spec.Correctable {
		d.Notes = append(d.Notes, "the outer function is a squared error, so the squared estimator is unbiased without any levels")
	}
}

// fitRates reports whether the levels allow a fit.
func (d *Diagnosis) fitRates(f profile) bool {
	first, last := 1, len(f)-1
	if last >= 5 { // the first difference is rarely in the asymptotic regime
		first = 2
	}
	growth, _ := decay(first, last, func(l int) float64 { return float64(d.Levels[l].Cost) })
	b, ok := decay(first, last, func(l int) float64 { return d.Levels[l].Variance })
	if d.Rates.Cost = 0 - growth; !ok {
		d.Notes = append(d.Notes, "no rates can be fitted, since fewer than two differences vary; "+
			"examine more levels, or a point further on in training")
		return false
	}
	a, ok := decay(first, last, f.clearMean)
	if !ok {
		if a, ok = decay(1, last, f.clearMean); !ok {
			d.Notes = append(d.Notes, "the levels' means are lost in sampling error, so a is given as b/2, the least it can be")
		}
	}
	smoothness, _ := decay(first, last, func(l int) float64 { return d.Levels[l].Smoothness })
	d.Rates = Rates{Bias: cmp.Or(a, b/2), Variance: b, Cost: d.Rates.Cost, Smoothness: smoothness}
	return true
}

// noteDoubts notes levels that do not telescope or whose tails are too heavy.
func (d *Diagnosis) noteDoubts() {
	var mismatched, heavy []int
	for _, l := range d.Levels {
		if l.Mismatch > WorstMismatch {
			mismatched = append(mismatched, l.Level)
		}
		if l.Kurtosis > float64(l.Draws)/5 {
			heavy = append(heavy, l.Level)
		}
	}
	if mismatched != nil {
		d.Notes = append(d.Notes, fmt.Sprintf("the levels %v do not telescope: a coupled draw's mean is not the difference "+
			"of two plain ones, so every multilevel scheme is wrong until the oracle's coupling is mended", mismatched))
	}
	if heavy != nil {
		d.Notes = append(d.Notes, fmt.Sprintf("at the levels %v the variance rests on a few rare draws, and is uncertain; "+
			"take more draws", heavy))
	}
}
