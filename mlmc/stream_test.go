package mlmc

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// checkDistribution is Kolmogorov's test, at a level of about 0.001.
func checkDistribution(t *testing.T, name string, values []float64, cdf func(float64) float64) {
	t.Helper()
	slices.Sort(values)
	n, worst := float64(len(values)), 0.0
	for i, v := range values {
		worst = max(worst, math.Abs(cdf(v)-(float64(i)+0.5)/n))
	}
	if worst*math.Sqrt(n) > 1.95 {
		t.Errorf("%s: the distribution function is off by %.2g", name, worst)
	}
}

func TestStreamsHaveTheirDistributions(t *testing.T) {
	for name, c := range map[string]struct {
		draw func(*Stream) float64
		cdf  func(float64) float64
	}{
		"uniform":     {(*Stream).Float64, distuv.UnitUniform.CDF},
		"normal":      {(*Stream).Normal, distuv.UnitNormal.CDF},
		"exponential": {(*Stream).Exponential, distuv.Exponential{Rate: 1}.CDF},
	} {
		along, across, stream := make([]float64, 100_000), make([]float64, 100_000), Key(1).Stream()
		for i := range along {
			child := Key(1).Child(uint64(i)).Stream()
			along[i], across[i] = c.draw(&stream), c.draw(&child)
		}
		if r := stat.Correlation(across[1:], across[:len(across)-1], nil); math.Abs(r) > 4/math.Sqrt(1e5) {
			t.Errorf("%s: neighbouring keys have a correlation of %.3g", name, r)
		}
		checkDistribution(t, name+" along a stream", along, c.cdf)
		checkDistribution(t, name+" across keys", across, c.cdf)
	}
}

func TestNormalsHaveTheirTails(t *testing.T) {
	const n, from = 4_000_000, 3.0
	stream, values, tail := Key(2).Stream(), make([]float64, n), []float64{}
	stream.Normals(values)
	for _, v := range values {
		if math.Abs(v) > from {
			tail = append(tail, math.Abs(v))
		}
	}
	beyond := distuv.UnitNormal.Survival(from)
	if want := 2 * n * beyond; math.Abs(float64(len(tail))-want) > 4*math.Sqrt(want) {
		t.Errorf("%d values lie beyond %v, want about %.0f", len(tail), from, want)
	}
	checkDistribution(t, "tail", tail, func(v float64) float64 { return 1 - distuv.UnitNormal.Survival(v)/beyond })
}

func TestNormalsRepeatNormal(t *testing.T) {
	one, many := Key(3).Stream(), Key(3).Stream()
	for n := range 200 {
		values := make([]float64, n)
		many.Normals(values)
		for i, v := range values {
			if want := one.Normal(); v != want {
				t.Fatalf("value %d of %d is %v, want %v", i, n, v, want)
			}
		}
	}
}

// A resumed checkpoint relies on these numbers.
func TestStreamsAreFrozen(t *testing.T) {
	// The first output of SplitMix64 from the state 0, as its authors publish it.
	if child := Key(0).Child(0); child != 0xe220a8397b1dcdaf {
		t.Errorf("the first child is %#x", uint64(child))
	}
	stream := root(1, useGradients).Stream()
	got := []float64{float64(stream.IntN(1000)), stream.Float64(), stream.Normal()}
	if want := []float64{343, 0.40607233673004917, 1.5371667544917766}; !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-14 }) {
		t.Errorf("the stream gives %#v, want %v", got, want)
	}
}

func TestAPassVisitsEveryTermOnce(t *testing.T) {
	for _, terms := range []int64{1, 2, 3, 16, 17, 1000} {
		draws := make([]Draw, 3*terms)
		assignTerms(draws[:terms/2], span{Key(terms), 0, terms / 2}, terms)
		assignTerms(draws[terms/2:], span{Key(terms), terms / 2, 3*terms - terms/2}, terms)
		for pass := range slices.Chunk(draws, int(terms)) {
			seen := make([]bool, terms)
			for _, d := range pass {
				seen[d.Term] = true
			}
			if slices.Contains(seen, false) {
				t.Errorf("a pass over %d terms misses one", terms)
			}
		}
	}
}

func TestPairsOfTermsAreUniform(t *testing.T) {
	const terms, n = 37, 200_000
	counts, draws := make([]float64, terms*terms), make([]Draw, 2)
	for i := range uint64(n) {
		assignTerms(draws, span{Key(4).Child(i), 0, 2}, terms)
		counts[draws[0].Term*terms+draws[1].Term]++
	}
	const pairs = terms * (terms - 1)
	var chi2 float64
	for pair, count := range counts {
		if want := float64(n) / pairs; pair/terms != pair%terms {
			chi2 += (count - want) * (count - want) / want
		}
	}
	if chi2 > pairs+4*math.Sqrt(2*pairs) {
		t.Errorf("χ² is %.0f for %d pairs", chi2, pairs)
	}
}

func BenchmarkNormals(b *testing.B) {
	stream, values := Key(0).Stream(), make([]float64, 1024)
	for b.Loop() {
		stream.Normals(values)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(values)), "ns/value")
}
