package probe

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

// clouds returns unit normal clouds whose centres are 2 apart on the first axis.
// That axis is then hidden: each column becomes a badly scaled running sum.
func clouds(n, width, classes int, seed uint64) Set {
	rng := rand.New(rand.NewPCG(seed, 0))
	s := Set{Points: kernel.NewMatrix(n, width, make([]float32, n*width))}
	for i := range n {
		s.Classes = append(s.Classes, i%classes)
		sum := 2 * float64(i%classes)
		for j := range width - 1 { // the last column is constant
			sum += rng.NormFloat64()
			s.Points.Row(i)[j] = float32((sum - 1) * math.Pow(3, float64(j-4)))
		}
	}
	return s
}

func TestLinearReachesTheBayesAccuracy(t *testing.T) {
	const n = 6000
	var first float64
	for _, workers := range []Workers{1, 3} {
		got, err := Linear(t.Context(), workers, clouds(n, 9, 3, 1), clouds(n, 9, 3, 2))
		want := 1 - 4*distuv.UnitNormal.CDF(-1)/3
		if err != nil || math.Abs(got-want) > 4*math.Sqrt(want*(1-want)/n) {
			t.Errorf("the accuracy is %v (%v), and the best possible %v", got, err, want)
		}
		if first = cmp.Or(first, got); got != first {
			t.Errorf("%d workers give %v, and one gives %v", workers, got, first)
		}
	}
}

func TestTheFitIsAStationaryPointOfTheDocumentedObjective(t *testing.T) {
	const n, width, classes = 300, 5, 4
	s := clouds(n, width, classes, 3)
	standardize(s.Points, matrix{})
	r, err := newRegression(s, 2)
	if err != nil {
		t.Fatal(err)
	}
	x, err := r.fit(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	r.load(x)
	objective := func(w []float64) float64 {
		sum := floats.Dot(w[:width*classes], w[:width*classes]) / 2
		for i, class := range s.Classes {
			logits := slices.Clone(w[width*classes:])
			for j, v := range s.Points.Row(i) {
				floats.AddScaled(logits, float64(v), w[j*classes:][:classes])
			}
			sum += floats.LogSumExp(logits) - logits[class]
		}
		return sum / n
	}
	fitted := slices.Concat(r.weights.RawMatrix().Data, x[width*classes:])
	if norm := floats.Norm(fd.Gradient(nil, objective, fitted, &fd.Settings{Formula: fd.Central}), 2); !(norm < 1e-3) {
		t.Errorf("the gradient at the fit has norm %v", norm)
	}
}

func TestNeighboursAgreeWithSorting(t *testing.T) {
	random := func(n int, seed uint64) Set {
		s, rng := clouds(n, 7, 5, seed), rand.New(rand.NewPCG(seed, 1))
		for i := range s.Points.Data {
			s.Points.Data[i] = float32(rng.NormFloat64())
		}
		return s
	}
	for _, n := range []int{3, 1100} {
		train, test := random(n, 1), random(250, 2)
		for i := range test.Classes { // the right answers become those of the naive vote
			cosines, order := make([]float64, n), make([]int, n)
			for k := range n {
				point := train.Points.Row(k)
				cosines[k] = -float64(kernel.Dot(point, test.Points.Row(i))) / math.Sqrt(float64(kernel.Dot(point, point)))
			}
			floats.Argsort(cosines, order)
			var votes [5]int
			for _, k := range order[:min(n, voters)] {
				if class := train.Classes[k]; votes[class] == slices.Max(votes[:]) {
					test.Classes[i] = class
				}
				votes[train.Classes[k]]++
			}
		}
		if got, err := Neighbours(t.Context(), 2, train, test); got != 1 || err != nil {
			t.Errorf("with %d points, a share of %v agrees (%v)", n, got, err)
		}
	}
}

func TestDegeneratePointsGiveTheCommonestClass(t *testing.T) {
	zeros := func(classes ...int) Set {
		return Set{kernel.NewMatrix(len(classes), 3, make([]float32, 3*len(classes))), classes}
	}
	for _, score := range []func(context.Context, Workers, Set, Set) (float64, error){Linear, Neighbours} {
		for _, train := range []Set{zeros(1, 0, 0, 0), zeros(0)} {
			if got, err := score(t.Context(), 2, train, zeros(0, 0, 0, 2)); got != 0.75 || err != nil {
				t.Errorf("the accuracy is %v (%v), want 0.75", got, err)
			}
		}
		ended, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := score(ended, 2, clouds(50, 3, 2, 1), clouds(50, 3, 2, 2)); !errors.Is(err, context.Canceled) {
			t.Errorf("after an interrupt the error is %v", err)
		}
	}
}
