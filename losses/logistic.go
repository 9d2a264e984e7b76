package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/ram"
	"github.com/nestgrad/nestgrad/losses/internal/logistic"
	"github.com/nestgrad/nestgrad/losses/internal/scaled"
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
	// From is a linear classifier whose coefficients training starts from. The fit keeps its
	// columns, categories and classes.
	From *models.Model
}

// LogisticRegression returns the problem of a linear classifier of two classes. It is an [mlmc.FiniteSum], so
// [mlmc.MICE] or [mlmc.SVRG] can solve it to high accuracy:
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
	r, err := s.scale(t)
	if err != nil {
		return nil, err
	}
	net, spec := models.Linear().WithPrecision(autodiff.Float64).From(s.From), r.ModelSpec("logistic")
	if s.NoIntercept {
		net = net.WithoutBias()
	}
	spec.Scaling.UnitRows = s.UnitRows
	p := &logisticFit{rows: r, settings: s}
	if err := p.compile(net, spec); err != nil {
		return nil, err
	}
	p.spec.Chunk = int64(max(1024, p.spec.Dim/8))
	p.spec.ForkBytes = 16 * int64(t.Width()) // of the terms, which need no runner
	p.cost = func(int, bool) int64 { return 1 }
	p.newExecutor = func() (e executor, err error) {
		err = ram.Take(float64(p.spec.ForkBytes), ram.Fewer, func() { e = p.newTerms() })
		return e, err
	}
	p.identity = func() string { return fmt.Sprint("logistic ", r.Source.Fingerprint(), s.L2, s.Raw, s.UnitRows) }
	whole, term := p.newTerms().Curvature()
	if math.IsInf(term, 1) || math.IsNaN(whole) {
		return nil, errors.New("the squares of the features overflow; standardize them, or change their unit")
	}
	p.hints = mlmc.Hints{
		Budget: min(max(200*int64(t.Len()), 2_000_000), 200_000_000), Step: 256, Rate: min(0.05, 0.5/math.Sqrt(whole)),
		Smoothness: cmp.Or(whole/4+s.L2, 1), TermSmoothness: cmp.Or(term/4+s.L2, 1), Convexity: s.L2,
	}
	return p, nil
}

// scale returns the rows, with the indices of their two classes.
func (s Logistic) scale(t *data.Table) (r *scaled.Table, err error) {
	var classes []string
	if s.From != nil && t != nil {
		spec := s.From.Spec()
		if classes = spec.Classes; len(classes) != 2 || spec.Scaling.UnitRows != s.UnitRows {
			return nil, errors.New("Logistic.From must be a classifier of two classes, with the same Logistic.UnitRows")
		}
		if t, err = likeOrigin(s.From, t); err != nil {
			return nil, err
		}
	}
	if err := checkWidth(t); err != nil {
		return nil, err
	}
	if r, err = scaled.New(t, !s.NoIntercept); err != nil {
		return nil, err
	}
	if s.Raw || s.UnitRows {
		r.SetScaling(nil, nil)
	}
	if classes == nil {
		two, _, err := t.Classes()
		if classes = two[:]; err != nil {
			return nil, err
		}
	}
	return r, r.NumberClasses(classes)
}

type logisticFit struct {
	core
	rows     *scaled.Table
	settings Logistic
}

func (p *logisticFit) newTerms() *logistic.Terms {
	return logistic.NewTerms(p.rows, p.spec.Dim, p.settings.L2, p.settings.UnitRows)
}

// Init starts at 0, or at the coefficients of a model.
func (p *logisticFit) Init(key mlmc.Key) []float64 {
	if p.net.Origin() == nil {
		return p.core.Init(key)
	}
	return p.rescaledOrigin()
}

// Terms returns the number of rows.
func (p *logisticFit) Terms() int { return p.rows.Source.Len() }
