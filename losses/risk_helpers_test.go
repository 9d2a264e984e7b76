package losses_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// riskNear compares within a tolerance that is relative for a large want.
func riskNear(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) {
		t.Errorf("%s is %.12g, want %.12g within %g", what, got, want, tolerance)
	}
}

func riskNearAll(t testing.TB, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || !(floats.Distance(got, want, 2) <= tolerance*max(1, floats.Norm(want, 2))) {
		t.Errorf("%s is %.9g, want %.9g within %g", what, got, want, tolerance)
	}
}

func riskNormals(key mlmc.Key, n int, scale float64) []float64 {
	v, stream := make([]float64, n), key.Stream()
	stream.Normals(v)
	floats.Scale(scale, v)
	return v
}

// riskSample returns the gradient of some draws, with their loss as one more value.
func riskSample(t testing.TB, o mlmc.Oracle, x []float64, draws ...mlmc.Draw) []float64 {
	t.Helper()
	grad := make([]float64, len(x))
	loss := testkit.Must(o.Sample(grad, x, draws))(t)
	return append(grad, loss)
}

// riskCheckMean verifies that plain draws have the gradient and the value of f as
// their mean, within 4.5 standard errors and the given bias.
func riskCheckMean(t *testing.T, o mlmc.Oracle, x []float64, f func([]float64) float64, level, draws int, bias float64) {
	t.Helper()
	want := append(fd.Gradient(nil, f, x, &fd.Settings{Formula: fd.Central}), f(x))
	sum, squares, n := make([]float64, len(want)), make([]float64, len(want)), float64(draws)
	for i := range draws {
		for j, v := range riskSample(t, o, x, mlmc.Draw{Level: level, Key: mlmc.Key(7).Child(uint64(i)), Weight: 1}) {
			sum[j], squares[j] = sum[j]+v, squares[j]+v*v
		}
	}
	for j := range want {
		mean := sum[j] / n
		if se := math.Sqrt((squares[j]/n - mean*mean) / n); !(math.Abs(mean-want[j]) <= 4.5*se+bias*math.Abs(want[j])) {
			t.Errorf("value %d of %d (the last is the loss) has the mean %.6g ± %.2g, want %.6g", j+1, len(want), mean, se, want[j])
		}
	}
}

func riskTrain(t testing.TB, o mlmc.Oracle, c trainers.Config) *trainers.Result {
	t.Helper()
	return testkit.Must(trainers.Train(t.Context(), o, c))(t)
}

// riskWithin verifies that a value is at most a share above a minimum, and not below it.
func riskWithin(t testing.TB, got, minimum, share float64) {
	t.Helper()
	gap := (got - minimum) / math.Abs(minimum)
	t.Logf("%.8g is %.4f%% above the minimum %.8g", got, 100*gap, minimum)
	if !(gap <= share && gap >= -1e-5) {
		t.Errorf("want from 0 to %g%%", 100*share)
	}
}

// riskMinimize is BFGS on finite differences. It shares nothing with the trainers.
func riskMinimize(f func([]float64) float64, start []float64) (x []float64, least float64) {
	n, settings := len(start), &fd.Settings{Formula: fd.Central, Step: 1e-6}
	x, least = slices.Clone(start), f(start)
	grad, inverse := fd.Gradient(nil, f, x, settings), mat.NewSymDense(n, nil)
	for i := range n {
		inverse.SetSym(i, i, 1/(1+floats.Norm(grad, 2)))
	}
	for range 1000 {
		var step, pushed mat.VecDense
		step.MulVec(inverse, mat.NewVecDense(n, grad))
		step.ScaleVec(-1, &step)
		next := floats.AddTo(make([]float64, n), x, step.RawVector().Data)
		for tries := 0; !(f(next) < least); tries++ {
			if tries == 40 {
				return x, least
			}
			step.ScaleVec(0.5, &step)
			floats.AddTo(next, x, step.RawVector().Data)
		}
		nextGrad := fd.Gradient(nil, f, next, settings)
		change := mat.NewVecDense(n, floats.SubTo(grad, nextGrad, grad))
		if curvature := mat.Dot(&step, change); curvature > 0 {
			pushed.MulVec(inverse, change)
			inverse.SymRankOne(inverse, (1+mat.Dot(change, &pushed)/curvature)/curvature, &step)
			inverse.RankTwo(inverse, -1/curvature, &pushed, &step)
		}
		x, least, grad = next, f(next), nextGrad
	}
	return x, least
}

// droTable returns rows of three features in unlike units. The target is linear
// in them with noise, times scale, or for a scale of 0 it is one of two classes.
func droTable(t testing.TB, key mlmc.Key, n int, scale float64) *data.Table {
	t.Helper()
	rows, targets := make([][]float64, n), make([]float64, n)
	for i := range rows {
		z := riskNormals(key.Child(uint64(i)), 4, 1)
		rows[i] = []float64{z[0], 5 + 3*z[1], 0.5*z[2] + 0.2*z[0] - 1}
		y := 2*z[0] - z[1] + 0.5*z[2] + z[3]
		if targets[i] = scale * (3 + y); scale == 0 {
			targets[i] = math.Copysign(1, y)
		}
	}
	return testkit.Must(data.FromRows(rows, targets))(t)
}

// droSquares returns the squared errors of a linear model in the data's own
// units. Its weights come first in c, and then its intercept.
func droSquares(table *data.Table, c []float64) []float64 {
	squares, row := make([]float64, table.Len()), make([]float64, table.Width())
	for i := range squares {
		table.Row(row, i)
		residual := floats.Dot(row, c[:len(row)]) + c[len(row)] - table.Target(i)
		squares[i] = residual * residual
	}
	return squares
}

// droSinkhorn is the closed form of Sinkhorn DRO at such a model, for noise of
// variance sigma2 in the features' own units.
func droSinkhorn(table *data.Table, c []float64, sigma2, lambda float64) float64 {
	w := c[:table.Width()]
	s := 1 - 2*sigma2*floats.Dot(w, w)/lambda
	if s <= 0 {
		return math.Inf(1)
	}
	return floats.Sum(droSquares(table, c))/float64(table.Len())/s - lambda/2*math.Log(s)
}

// droSinkhornMinimum minimizes that closed form over the model, and with a radius
// over λ too.
func droSinkhornMinimum(table *data.Table, sigma2, lambda, radius float64) (least, bestLambda float64) {
	last := table.Width() + 1
	lambdaAt := func(c []float64) float64 {
		if radius == 0 {
			return lambda
		}
		return lambda * math.Exp(c[last])
	}
	c, least := riskMinimize(func(c []float64) float64 {
		return lambdaAt(c)*radius + droSinkhorn(table, c, sigma2, lambdaAt(c))
	}, make([]float64, last+1))
	return least, lambdaAt(c)
}
