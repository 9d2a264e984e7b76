package losses

import (
	"math"

	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/mlmc"
)

// pairs is the reducer of the contrastive loss. Its outcomes are N unit vectors u,
// of which rows 2j and 2j+1 belong to one image. With a_ik = u_i·u_k/τ,
//
//	ψ = (1/N)·Σ_i (m_i − a_ii′) − ln(N − 1),  m_i = ln Σ_(k≠i) exp(a_ik),
//	∂ψ/∂u_i = (Σ_(k≠i) (exp(a_ik − m_i) + exp(a_ik − m_k))·u_k − 2·u_i′)/(N·τ).
//
// The N×N matrix is never held. A tile of its rows is computed once for m and
// again for the gradient, and writes only to its own rows.
type pairs struct {
	temperature float64
	width       int
	valueOnly   bool
	parallel    mlmc.Parallel

	u, cotangents      kernel.Matrix[float64]
	transposed, packed kernel.Packed[float64] // uᵀ and u
	logSums, losses    []float64              // for each row
	scratch            []*pairTile            // for each worker
}

// pairRows is the number of rows in a tile.
const pairRows = 64

type pairTile struct {
	work                   kernel.Workspace[float64]
	scaled, logits, mirror []float64
}

func (p *pairs) reduce(s set, weight float64) (float64, error) {
	n := len(s.outcomes) / p.width
	p.u, p.cotangents = kernel.NewMatrix(n, p.width, s.outcomes), kernel.NewMatrix(n, p.width, s.cotangents)
	p.logSums, p.losses = resize(p.logSums, n), resize(p.losses, n)
	kernel.Pack(&p.transposed, p.u, kernel.TransB)
	p.eachTile(p.measure)
	if !p.valueOnly {
		kernel.Pack(&p.packed, p.u, 0)
		scale := weight / (float64(n) * p.temperature)
		p.eachTile(func(t *pairTile, first int, logits kernel.Matrix[float64]) { p.pull(t, first, logits, scale) })
	}
	return kernel.Sum(p.losses)/float64(n) - math.Log(float64(n-1)), nil
}

// eachTile hands visit the rows of a from first on, with −∞ on the diagonal.
func (p *pairs) eachTile(visit func(t *pairTile, first int, logits kernel.Matrix[float64])) {
	for len(p.scratch) < p.parallel.Workers() {
		p.scratch = append(p.scratch, new(pairTile))
	}
	n := p.u.Rows
	p.parallel.Run((n+pairRows-1)/pairRows, func(worker, task int) {
		t, first := p.scratch[worker], task*pairRows
		rows, stride := min(pairRows, n-first), n+8 // rows a power of two apart would crowd the cache
		t.scaled, t.logits = resize(t.scaled, rows*p.width), resize(t.logits, rows*stride)
		kernel.Scale(t.scaled, 1/p.temperature, cut(p.u.Data, p.width, first, first+rows))
		logits := kernel.Matrix[float64]{Rows: rows, Cols: n, Stride: stride, Data: t.logits}
		t.work.Dense(logits, kernel.NewMatrix(rows, p.width, t.scaled), &p.transposed, nil, 0)
		for i := range rows {
			logits.Row(i)[first+i] = math.Inf(-1)
		}
		visit(t, first, logits)
	})
}

// measure computes m and the loss of a tile's rows.
func (p *pairs) measure(_ *pairTile, first int, logits kernel.Matrix[float64]) {
	for i := range logits.Rows {
		a, row := logits.Row(i), first+i
		top, positive := kernel.Max(a), a[row^1]
		kernel.AddConst(a, -top, a)
		kernel.Exp(a, a)
		p.logSums[row] = top + math.Log(kernel.Sum(a))
		p.losses[row] = p.logSums[row] - positive
	}
}

// pull adds scale times the bracket of the gradient to a tile's cotangents. No
// exponent is positive, since a is symmetric and m_k is at least a_ki.
func (p *pairs) pull(t *pairTile, first int, logits kernel.Matrix[float64], scale float64) {
	t.mirror = resize(t.mirror, logits.Cols)
	for i := range logits.Rows {
		a, row := logits.Row(i), first+i
		kernel.Sub(t.mirror, a, p.logSums)
		kernel.Exp(t.mirror, t.mirror)
		kernel.AddConst(a, -p.logSums[row], a)
		kernel.Exp(a, a)
		kernel.Add(a, a, t.mirror)
		a[row^1] -= 2
	}
	t.work.Dense(kernel.NewMatrix(logits.Rows, p.width, t.scaled), logits, &p.packed, nil, 0)
	kernel.Axpy(cut(p.cotangents.Data, p.width, first, first+logits.Rows), scale, t.scaled)
}
