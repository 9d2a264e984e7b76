package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// Logistic holds the settings of [LogisticRegression].
type Logistic struct {
	// L2 is λ, the penalty on the weights. The intercept has none.
	L2 float64
	// Raw leaves the features as they are. By default they are standardized, and
	// the penalty is on the weights of the standardized features.
	Raw bool
	// UnitRows scales each row to norm 1, in place of standardizing.
	UnitRows bool
	// NoIntercept fits no constant term.
	NoIntercept bool
}

// LogisticRegression returns the finite sum
//
//	F = mean over the rows (x, y) of ln(1 + exp(−y·(w·x + b))) + (λ/2)·‖w‖².
//
// It computes in float64, keeps a sparse table sparse, and knows its smoothness,
// from which the default learning rates follow.
func LogisticRegression(t *data.Table, s Logistic) (Problem, error) {
	if s.L2 != 0 {
		if err := checkPositive(setting{"the L2 penalty", s.L2}); err != nil {
			return nil, err
		}
	}
	r, err := newRegression(t, LogisticLoss, !s.NoIntercept)
	if err != nil {
		return nil, err
	}
	if s.Raw || s.UnitRows {
		r.unscale()
	}
	net, spec := models.Linear().WithPrecision(autodiff.Float64), r.modelSpec("logistic")
	if s.NoIntercept {
		net = net.WithoutBias()
	}
	spec.Scaling.UnitRows = s.UnitRows
	p := &logistic{Logistic: s, regression: r}
	if err := p.compile(net, spec); err != nil {
		return nil, err
	}
	p.spec.Chunk = int64(max(1024, p.spec.Dim/8))
	p.cost = func(int, bool) int64 { return 1 }
	p.newSampler = func() (sampler, error) { return p.newTerms(), nil }
	p.identity = func() string { return fmt.Sprint("logistic ", t.Fingerprint(), s.L2, s.Raw, s.UnitRows) }
	whole, term := p.newTerms().curvature()
	if math.IsInf(term, 1) || math.IsNaN(whole) {
		return nil, errors.New("the squares of the features overflow; standardize them, or change their unit")
	}
	p.hints = mlmc.Hints{
		Budget: min(max(200*int64(t.Len()), 2_000_000), 200_000_000), Step: 256, Rate: min(0.05, 0.5/math.Sqrt(whole)),
		Smoothness: cmp.Or(whole/4+s.L2, 1), TermSmoothness: cmp.Or(term/4+s.L2, 1), Convexity: s.L2,
	}
	return p, nil
}

type logistic struct {
	core
	Logistic
	*regression
}

// Terms returns the number of rows.
func (p *logistic) Terms() int { return len(p.targets) }

// logisticTerms computes rows of a logistic regression. It moves the scaling from
// the features to the weights, which keeps the rows sparse.
type logisticTerms struct {
	*logistic
	weights []float64 // of the unscaled features
	offset  float64
	pulled  []float64 // Σ slope·row, on the unscaled features
	slopes  float64   // Σ slope

	index  []int32 // of the row in hand; nil if it is dense
	values []float64
	length float64 // what the row is multiplied by
}

func (p *logistic) newTerms() *logisticTerms {
	width := p.table.Width()
	t := &logisticTerms{logistic: p, weights: make([]float64, width), pulled: make([]float64, width)}
	if !p.table.Sparse() {
		t.values = make([]float64, width)
	}
	return t
}

func (t *logisticTerms) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	t.load(x)
	var total, weight float64
	for _, d := range draws {
		if d.Term < 0 || d.Term >= len(t.targets) {
			return 0, fmt.Errorf("there is no term %d in a sum of %d", d.Term, len(t.targets))
		}
		loss, slope := LogisticLoss.of(t.score(d.Term), t.targets[d.Term])
		total, weight = total+d.Weight*loss, weight+d.Weight
		if grad != nil {
			t.pull(d.Weight * slope)
		}
	}
	w := x[:len(t.weights)]
	if grad != nil {
		t.addPulled(grad)
		floats.AddScaled(grad[:len(w)], weight*t.L2, w)
	}
	return total + weight*t.L2/2*floats.Dot(w, w), nil
}

// load sets the parameters, and forgets what was pulled.
func (t *logisticTerms) load(x []float64) {
	width := len(t.weights)
	floats.MulTo(t.weights, x[:width], t.inverse)
	t.offset, t.slopes = floats.Sum(x[width:])-floats.Dot(t.weights, t.mean), 0
	clear(t.pulled)
}

// score takes row i in hand, and returns w·x + b.
func (t *logisticTerms) score(i int) float64 {
	var dot float64
	if t.table.Sparse() {
		t.index, t.values = t.table.NonZeros(i)
		for k, j := range t.index {
			dot += t.weights[j] * t.values[k]
		}
	} else {
		t.table.Row(t.values, i)
		dot = floats.Dot(t.weights, t.values)
	}
	if t.length = 1; t.UnitRows {
		t.length = 1 / cmp.Or(math.Sqrt(floats.Dot(t.values, t.values)), 1)
	}
	return dot*t.length + t.offset
}

// pull adds slope times the gradient of the score of the row in hand.
func (t *logisticTerms) pull(slope float64) {
	t.slopes += slope
	if slope *= t.length; !t.table.Sparse() {
		floats.AddScaled(t.pulled, slope, t.values)
	}
	for k, j := range t.index {
		t.pulled[j] += slope * t.values[k]
	}
}

func (t *logisticTerms) addPulled(grad []float64) {
	for j, v := range t.pulled {
		grad[j] += (v - t.slopes*t.mean[j]) * t.inverse[j]
	}
	floats.AddConst(t.slopes, grad[len(t.pulled):])
}
