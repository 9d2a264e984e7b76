package main

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestClimbInterpolatesTheSecondsAndGivesUpInTime(t *testing.T) {
	// The figure falls by 1 each time that the seconds double.
	try := func(length int64) (attempt, error) {
		return attempt{seconds: float64(length), figure: 10 - math.Log2(float64(length))}, nil
	}
	for _, c := range []struct{ target, most, seconds, figure float64 }{
		{6.5, 100, 8 * math.Sqrt2, 6},
		{0, 100, 128, 3},
	} {
		a, err := goal{target: c.target}.climb(1, c.most, try)
		if err != nil || math.Abs(a.seconds-c.seconds) > 1e-9 || a.figure != c.figure {
			t.Errorf("%+v: got %+v and error %v", c, a, err)
		}
	}
	if _, err := (goal{target: 20}).climb(1, 100, try); err == nil {
		t.Error("a first run that has the accuracy gives only an upper bound, but was accepted")
	}
}

// Dynamic programming gives the delta's entropic risk as 0.04289.
func TestTheJudgeOfHedgesKnowsTheRiskOfTheDelta(t *testing.T) {
	risk, err := judgeHedge(nil, network{apply: func(rows []float64) (deltas []float64, _ error) {
		for row := range slices.Chunk(rows, 3) {
			spread := hedgeSigma * math.Sqrt(hedgeMaturity-row[0])
			deltas = append(deltas, distuv.UnitNormal.CDF(math.Log(row[1])/spread+spread/2))
		}
		return deltas, nil
	}})
	if err != nil || math.Abs(risk-0.04289) > 1.5e-4 { // three standard errors
		t.Errorf("got %v and error %v", risk, err)
	}
}

func TestTheFirstLoopIsTheInnermost(t *testing.T) {
	const listing = `
0000000000001000 <panel>:
    1000:      	b.lt	0x1018 <panel+0x18>
    1004:      	ldr	q0, [x0]
    1008:      	fmla	v0.4s, v1.4s, v2.s[0]
    100c:      	subs	x1, x1, #0x1
    1010:      	b.ne	0x1008 <panel+0x8>
    1014:      	b.ge	0x1004 <panel+0x4>
    1018:      	ret
`
	if got, want := firstLoop(listing), "loop:\nfmla\tv0.4s, v1.4s, v2.s[0]\nsubs\tx1, x1, #0x1\nb.ne loop\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
