package probe

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

const (
	// mostIterations of L-BFGS bring the accuracy within a few test points of the
	// minimum's.
	mostIterations = 100
	// The training points are summed in this many parts, whatever the workers.
	parts    = 16
	tileRows = 240
)

// Linear returns the accuracy on test of multinomial logistic regression. On
// standardized points, it minimizes the sum of the cross-entropies plus ½‖W‖², with
// no penalty on the intercepts. It overwrites the points of both sets.
func Linear(ctx context.Context, workers Workers, train, test Set) (float64, error) {
	standardize(train.Points, test.Points)
	r, err := newRegression(train, workers)
	if err != nil {
		return 0, err
	}
	x, err := r.fit(ctx)
	if err != nil {
		return 0, err
	}
	r.load(x)
	var work kernel.Workspace[float32]
	guesses, logits := make([]int, test.Points.Rows), kernel.NewMatrix(1, r.classes, make([]float32, r.classes))
	for i := range guesses {
		work.Dense(logits, test.rows(i, i+1), &r.packed, r.intercepts, 0)
		guesses[i] = largest(logits.Data)
	}
	return test.accuracy(guesses), nil
}

// standardize gives each column of train mean 0 and variance 1, unless it is
// constant, and changes test in the same way.
func standardize(train, test matrix) {
	mean, scale, row := make([]float64, train.Cols), make([]float64, train.Cols), make([]float64, train.Cols)
	for i := range train.Rows {
		kernel.AxpyFloat64(mean, 1, train.Row(i))
	}
	for j := range mean {
		mean[j] /= float64(train.Rows)
	}
	centred := func(m matrix, i int) []float64 {
		kernel.ToFloat64(row, m.Row(i))
		kernel.Sub(row, row, mean)
		return row
	}
	for i := range train.Rows {
		kernel.Mul(row, centred(train, i), row)
		kernel.Add(scale, scale, row)
	}
	for j, squares := range scale {
		if squares > 0 {
			scale[j] = math.Sqrt(float64(train.Rows) / squares)
		}
	}
	for _, m := range []matrix{train, test} {
		for i := range m.Rows {
			kernel.Mul(row, centred(m, i), scale)
			kernel.FromFloat64(m.Row(i), row)
		}
	}
}

// A regression is the objective as a function of x, which holds V and then the
// intercepts. The weights are W = whitening·V: embeddings are so correlated that
// L-BFGS would need thousands of iterations on W itself.
type regression struct {
	Set
	workers   Workers
	classes   int
	whitening mat.TriDense

	weights    mat.Dense
	packed     kernel.Packed[float32]
	intercepts []float32
	parts      [parts]part
}

// A part holds the sums over some of the points.
type part struct {
	work               kernel.Workspace[float32]
	loss               float64
	tile               []float32
	weights, intercept []float32 // gradients; that of W is transposed
}

func newRegression(s Set, workers Workers) (*regression, error) {
	// The ridge stands for the penalty, and covers the rounding of the products.
	const ridge = 1e-3
	r := &regression{Set: s, workers: workers, classes: s.classCount()}
	n, width := s.Points.Rows, s.Points.Cols
	var work kernel.Workspace[float32]
	covariance, products := make([]float64, width*width), kernel.NewMatrix(width, width, make([]float32, width*width))
	for from := 0; from < n; from += tileRows {
		tile := s.rows(from, min(n, from+tileRows))
		work.MatMul(products, tile, tile, kernel.TransA)
		kernel.AxpyFloat64(covariance, 1/float64(n), products.Data)
	}
	for j := range width {
		covariance[j*width+j] += ridge + 1/float64(n)
	}
	var factors mat.Cholesky
	if !factors.Factorize(mat.NewSymDense(width, covariance)) || r.whitening.InverseTri(factors.RawU()) != nil {
		return nil, errors.New("the embeddings cannot be whitened for the probe; if training has diverged, lower the optimizer's Rate")
	}
	r.intercepts = make([]float32, r.classes)
	return r, nil
}

func (r *regression) fit(ctx context.Context) ([]float64, error) {
	start := make([]float64, (r.Points.Cols+1)*r.classes)
	var (
		at, grad = []float64(nil), make([]float64, len(start))
		value    float64
		failure  error
	)
	evaluate := func(x []float64) float64 { // one pass gives the value and the gradient
		if !slices.Equal(x, at) {
			at = append(at[:0], x...)
			value, failure = r.evaluate(ctx, grad, x)
		}
		return value
	}
	problem := optimize.Problem{
		Func:   evaluate,
		Grad:   func(dst, x []float64) { evaluate(x); copy(dst, grad) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}
	// Only the bound on evaluations stops a line search that never ends.
	settings := &optimize.Settings{MajorIterations: mostIterations, FuncEvaluations: 10 * mostIterations, GradientThreshold: 1e-6}
	// A line search that fails has reached the rounding error, and its result stands.
	result, err := optimize.Minimize(problem, start, settings, &optimize.LBFGS{Linesearcher: &optimize.MoreThuente{}})
	switch {
	case failure != nil || ctx.Err() != nil:
		return nil, ctx.Err()
	case result == nil:
		return nil, err
	}
	return result.X, nil
}

// load sets the weights and the intercepts.
func (r *regression) load(x []float64) {
	width := r.Points.Cols
	r.weights.Mul(&r.whitening, mat.NewDense(width, r.classes, x[:width*r.classes]))
	kernel.Pack(&r.packed, kernel.NewMatrix(width, r.classes, r.weights.RawMatrix().Data), 0)
	kernel.FromFloat64(r.intercepts, x[width*r.classes:])
}

// evaluate returns the objective, divided by the number of points, and sets grad.
func (r *regression) evaluate(ctx context.Context, grad, x []float64) (float64, error) {
	r.load(x)
	n, width := r.Points.Rows, r.Points.Cols
	size := (n + parts - 1) / parts
	err := r.workers.Tiles(ctx, n, size, func(_, from, to int) error {
		r.sum(&r.parts[from/size], from, to)
		return nil
	})
	if err != nil {
		return 0, err
	}
	clear(grad)
	weights := r.weights.RawMatrix().Data
	loss, ofWeights := floats.Dot(weights, weights)/2, mat.DenseCopyOf(r.weights.T())
	for i := range (n + size - 1) / size {
		loss += r.parts[i].loss
		kernel.AxpyFloat64(ofWeights.RawMatrix().Data, 1, r.parts[i].weights)
		kernel.AxpyFloat64(grad[width*r.classes:], 1, r.parts[i].intercept)
	}
	mat.NewDense(width, r.classes, grad[:width*r.classes]).Mul(r.whitening.T(), ofWeights.T())
	floats.Scale(1/float64(n), grad)
	return loss / float64(n), nil
}

// sum computes the cross-entropy of some points, and its gradient.
func (r *regression) sum(p *part, from, to int) {
	width := r.Points.Cols
	if p.tile == nil {
		p.tile, p.weights, p.intercept = make([]float32, tileRows*r.classes), make([]float32, r.classes*width), make([]float32, r.classes)
	}
	p.loss = 0
	clear(p.weights)
	clear(p.intercept)
	for ; from < to; from += tileRows {
		points := r.rows(from, min(to, from+tileRows))
		tile := kernel.NewMatrix(points.Rows, r.classes, p.tile)
		p.work.Dense(tile, points, &r.packed, r.intercepts, 0)
		for i := range tile.Rows {
			p.loss += crossEntropy(tile.Row(i), r.Classes[from+i])
		}
		p.work.MatMul(kernel.NewMatrix(r.classes, width, p.weights), tile, points, kernel.TransA|kernel.Accumulate)
		kernel.AddColumnSums(p.intercept, tile)
	}
}

// crossEntropy returns the loss of some logits, and replaces them by its gradient.
func crossEntropy(logits []float32, class int) float64 {
	kernel.AddConst(logits, -kernel.Max(logits), logits)
	own := logits[class]
	for j, v := range logits {
		if v < -40 { // or products of the exponential would be subnormal, and slow
			logits[j] = -40
		}
	}
	kernel.Exp(logits, logits)
	sum := kernel.Sum(logits)
	kernel.Scale(logits, 1/sum, logits)
	logits[class]--
	return math.Log(float64(sum)) - float64(own)
}
