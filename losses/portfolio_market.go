package losses

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/losses/internal/scaled"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/mlmc"
)

// scenarios is the market whose returns are a row of a table, picked at random.
type scenarios struct {
	table *data.Table
	scaled.Picker
}

func (m scenarios) identity() string { return m.table.Fingerprint() }

func (m scenarios) draw(rows *engine.Rows, s *mlmc.Stream) {
	for row := range slices.Chunk(rows.Input, m.table.Width()) {
		m.table.Row(row, m.Pick(s))
	}
}

func (m scenarios) risk(r Risk, weights []float64) (float64, bool) {
	losses, row := make([]float64, m.table.Len()), make([]float64, len(weights))
	for i := range losses {
		m.table.Row(row, i)
		losses[i] = -floats.Dot(row, weights)
	}
	value, used, err := riskOfRows(r, losses, m.Weights)
	return value, err == nil && used != nil
}

// normalMarket has the returns mean + factor·z, for a standard normal z.
type normalMarket struct {
	mean   []float64
	factor *mat.TriDense // lower
}

func newNormalMarket(mean []float64, covariance mat.Symmetric) (*normalMarket, error) {
	if len(mean) == 0 || covariance == nil || covariance.SymmetricDim() != len(mean) {
		return nil, errors.New("normal returns need at least one asset, and a row of the covariance for each mean")
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(covariance) {
		return nil, errors.New("the covariance of the returns is not positive definite; " +
			"leave out assets that others replicate, and give a riskless one a tiny variance")
	}
	m := &normalMarket{slices.Clone(mean), &mat.TriDense{}}
	cholesky.LTo(m.factor)
	return m, nil
}

func (m *normalMarket) identity() string {
	return fmt.Sprintf("%v %.12g", m.mean, m.factor.RawTriangular().Data)
}

func (m *normalMarket) draw(rows *engine.Rows, s *mlmc.Stream) {
	s.Normals(rows.Input)
	factor := m.factor.RawTriangular()
	for row := range slices.Chunk(rows.Input, len(m.mean)) {
		// From the last asset down, so that each still finds the normals it needs.
		for i := len(row) - 1; i >= 0; i-- {
			sum := m.mean[i]
			for j, f := range factor.Data[i*factor.Stride:][:i+1] {
				sum += f * row[j]
			}
			row[i] = sum
		}
	}
}

func (m *normalMarket) risk(r Risk, weights []float64) (float64, bool) {
	known, ok := r.(normalRisk)
	if !ok {
		return 0, false
	}
	var exposure mat.VecDense
	exposure.MulVec(m.factor.T(), mat.NewVecDense(len(weights), weights))
	return known.ofNormal(-floats.Dot(m.mean, weights), math.Sqrt(mat.Dot(&exposure, &exposure)))
}
