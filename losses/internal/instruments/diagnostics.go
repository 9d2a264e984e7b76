package instruments

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// WeakF is the first-stage F below which instruments count as weak (Staiger and Stock 1997).
const WeakF = 10

// WarnOfWeak returns the warning for a treatment whose F is below WeakF.
func WarnOfWeak(treatment string, f float64) string {
	return fmt.Sprintf("the instruments are weak: the first stage of %q has F = %.3g, and %d is the usual minimum. The estimate is then biased "+
		"towards ordinary regression's, and less certain than its standard error says; look for stronger instruments", treatment, f, WeakF)
}

// moments returns each instrument's mean product with a column.
func (t *TwoStage) moments(column []float64) *mat.VecDense {
	g := mat.NewVecDense(len(t.z), nil)
	for k, z := range t.z {
		g.SetVec(k, t.Controls.Dot(z, column))
	}
	return g
}

// products returns each instrument's product with a column.
func (t *TwoStage) products(column []float64) (products [][]float64) {
	for _, z := range t.z {
		products = append(products, Product(z, column))
	}
	return products
}

// wald returns gᵀV⁻¹g, or NaN if V is singular.
func wald(g *mat.VecDense, v mat.Symmetric) float64 {
	var factor mat.Cholesky
	var solution mat.VecDense
	if !factor.Factorize(v) || factor.Cond() > 1e12 || factor.SolveVecTo(&solution, g) != nil {
		return math.NaN()
	}
	return mat.Dot(g, &solution)
}

// moved returns the part of treatment j that the instruments must move, and their degrees of
// freedom. Among several treatments, it is the part that the others do not share (Sanderson and
// Windmeijer 2016): instruments that move two treatments strongly but alike cannot tell them apart.
func (t *TwoStage) moved(j int) (x []float64, freedom float64) {
	x, freedom = t.x[j], float64(len(t.z)-len(t.x)+1)
	if len(t.x) > 1 {
		others := func(columns [][]float64) [][]float64 { return slices.Delete(slices.Clone(columns), j, j+1) }
		if s := NewSystem(t.Controls, others(t.x), others(t.Fitted), nil); s != nil {
			_, x = s.Solve(x)
		}
	}
	return x, freedom
}

// F returns the classical first-stage F of treatment j.
func (t *TwoStage) F(j int) float64 {
	x, freedom := t.moved(j)
	g, rest := t.moments(x), t.Exogenous.Residual(x)
	return mat.Dot(g, g) / freedom / (t.Controls.Dot(rest, rest) / float64(t.Controls.Count-t.Exogenous.Rank))
}

// TooFewClusters reports whether the instruments could fit the mean of every cluster. Nothing is
// then left to estimate their covariance from.
func (t *TwoStage) TooFewClusters() bool { return t.Controls.Units <= len(t.z)+1 }

// RobustF is F with the robust covariance.
func (t *TwoStage) RobustF(j int) float64 {
	if t.TooFewClusters() {
		return math.NaN()
	}
	x, freedom := t.moved(j)
	return wald(t.moments(x), t.Controls.Covariance(t.Exogenous.Rank, t.products(t.Exogenous.Residual(x))...)) / freedom
}

// OverIdentification tests whether all instruments lead to the same effects, by Hansen's (1982) J.
// The results are NaN if there are no more instruments than treatments.
func (t *TwoStage) OverIdentification(y []float64) (j, p float64) {
	spare := len(t.z) - len(t.x)
	_, residual := t.Solve(y)
	var factor mat.Cholesky
	if spare == 0 || t.TooFewClusters() || !factor.Factorize(t.Controls.Covariance(1, t.products(residual)...)) {
		return math.NaN(), math.NaN()
	}
	// J is the least weighted square of the moments, which is a least-squares residual once they are whitened.
	slopes := mat.NewDense(len(t.z), len(t.x), nil)
	for k, x := range t.x {
		slopes.SetCol(k, t.moments(x).RawVector().Data)
	}
	var white mat.Dense
	var g, step, fit mat.VecDense
	if root := factor.RawU().T(); white.Solve(root, slopes) != nil || g.SolveVec(root, t.moments(residual)) != nil || step.SolveVec(&white, &g) != nil {
		return math.NaN(), math.NaN()
	}
	fit.MulVec(&white, &step)
	g.SubVec(&g, &fit)
	j = mat.Dot(&g, &g) * t.Controls.smallSample(1) // J is defined without that factor
	return j, distuv.ChiSquared{K: float64(spare)}.Survival(j)
}

// mostInverted bounds the instruments of AndersonRubin, whose time grows with their cube.
const mostInverted = 300

// AndersonRubin returns the least and the greatest effect b that the robust test of Anderson and
// Rubin (1949) accepts at 5%. That test asks whether the instruments predict y − b·x, so it holds
// however weak they are. The ends are infinite if it accepts effects of any size. They are NaN if
// it accepts none, or if there are several treatments.
func (t *TwoStage) AndersonRubin(y []float64) (low, high float64) {
	k, rows := len(t.z), t.Controls.Rows
	if len(t.x) > 1 || k > mostInverted || t.TooFewClusters() {
		return math.NaN(), math.NaN()
	}
	// An effect is centre + unit·tan(angle), so that a finite search covers them all.
	estimate := t.Estimates(y)[0]
	centre, unit := estimate.Value, estimate.Classical
	_, u := t.Solve(y)
	x := floats.ScaleTo(make([]float64, len(u)), -unit, t.x[0])
	ofU, ofX := t.moments(u), t.moments(x)
	// The covariance is that under the hypothesis. One from the instruments' residuals rejects far too often with few clusters.
	joint := rows.Covariance(t.Controls.Rank, slices.Concat(t.products(u), t.products(x))...)
	critical := distuv.ChiSquared{K: float64(k)}.Quantile(0.95)
	accepts := func(angle float64) bool {
		sin, cos := math.Sincos(angle)
		g, v := mat.NewVecDense(k, nil), mat.NewSymDense(k, nil)
		for i := range k {
			g.SetVec(i, cos*ofU.AtVec(i)+sin*ofX.AtVec(i))
			for j := i; j < k; j++ {
				v.SetSym(i, j, cos*cos*joint.At(i, j)+cos*sin*(joint.At(i, k+j)+joint.At(k+i, j))+sin*sin*joint.At(k+i, k+j))
			}
		}
		return wald(g, v) <= critical
	}
	return centre + unit*outermost(accepts, -1), centre + unit*outermost(accepts, 1)
}

// outermost returns the tangent of the accepted angle that lies farthest to one side, or NaN.
func outermost(accepts func(angle float64) bool, side float64) float64 {
	const steps = 360
	outside := side * math.Pi / 2
	if accepts(outside) {
		return math.Inf(int(side))
	}
	for range steps {
		inside := outside - side*math.Pi/steps
		if !accepts(inside) {
			outside = inside
			continue
		}
		for range 40 {
			if middle := (inside + outside) / 2; accepts(middle) {
				inside = middle
			} else {
				outside = middle
			}
		}
		return math.Tan(inside)
	}
	return math.NaN()
}
