// Package dupire prices the options of a local volatility by Dupire's equation. That needs no
// paths, so it judges a fitted market independently of how the market was trained.
package dupire

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nestgrad/nestgrad/data"
)

// A Market has a local volatility, and no dividends.
type Market interface {
	Spot() float64
	Rate(maturity float64) float64
	LocalVolatility(t float64, spots []float64) ([]float64, error)
}

// Errors returns by how many points the market's implied volatility exceeds that of each quoted call.
// In units of the forward price, calls solve
//
//	∂C/∂T = ½·σ²·(∂²C/∂k² − ∂C/∂k),   k = ln K.
func Errors(m Market, quotes []data.Quote) ([]float64, error) {
	const points, stepsOfMaturity = 1201, 200
	logStrikes, calls, spots := make([]float64, points), make([]float64, points), make([]float64, points)
	for i := range points {
		logStrikes[i] = 0.1 * math.Sinh(4.5*float64(i-points/2)/(points/2))
		calls[i] = max(0, 1-math.Exp(logStrikes[i]))
	}
	var maturities []float64
	for _, q := range quotes {
		maturities = append(maturities, q.Maturity)
	}
	slices.Sort(maturities)
	errors, now := make([]float64, len(quotes)), 0.0
	for _, maturity := range slices.Compact(maturities) {
		from := now
		for step := 1; step <= stepsOfMaturity; step++ {
			next, implicit := from+(maturity-from)*float64(step)/stepsOfMaturity, 0.5
			if from == 0 && step <= 2 { // these damp the payoff's kink
				implicit = 1
			}
			middle := (now + next) / 2
			for i, k := range logStrikes {
				spots[i] = m.Spot() * math.Exp(k+m.Rate(middle)*middle)
			}
			vols, err := m.LocalVolatility(middle, spots)
			if err != nil {
				return nil, err
			}
			advance(calls, logStrikes, vols, next-now, implicit)
			now = next
		}
		var curve interp.NaturalCubic
		if err := curve.Fit(logStrikes, calls); err != nil {
			return nil, err
		}
		for i, q := range quotes {
			if q.Maturity != maturity {
				continue
			}
			k := math.Log(q.Strike/m.Spot()) - m.Rate(maturity)*maturity
			if q.ImpliedVol == 0 {
				q.ImpliedVol = impliedVol(q.Price/m.Spot(), k, maturity)
			}
			errors[i] = 100 * (impliedVol(curve.Predict(k), k, maturity) - q.ImpliedVol)
		}
	}
	return errors, nil
}

// advance advances the calls, with a share of the step implicit. The two at the ends stay as they are.
func advance(calls, k, vols []float64, dt, implicit float64) {
	n := len(calls)
	upper, right := make([]float64, n), slices.Clone(calls)
	for i := 1; i < n-1; i++ {
		below, above, scale := k[i]-k[i-1], k[i+1]-k[i], vols[i]*vols[i]*dt/2
		a, c := scale*(2+above)/(below*(below+above)), scale*(2-below)/(above*(below+above))
		explicit := a*calls[i-1] - (a+c)*calls[i] + c*calls[i+1]
		pivot := 1 + implicit*(a+c) + implicit*a*upper[i-1]
		upper[i], right[i] = -implicit*c/pivot, (calls[i]+(1-implicit)*explicit+implicit*a*right[i-1])/pivot
	}
	for i := n - 2; i > 0; i-- {
		calls[i] = right[i] - upper[i]*calls[i+1]
	}
}

func impliedVol(call, logStrike, maturity float64) float64 {
	low, high := 0.0, 5.0
	for range 50 {
		spread := (low + high) / 2
		d := spread/2 - logStrike/spread
		if distuv.UnitNormal.CDF(d)-math.Exp(logStrike)*distuv.UnitNormal.CDF(d-spread) < call {
			low = spread
		} else {
			high = spread
		}
	}
	return low / math.Sqrt(maturity)
}
