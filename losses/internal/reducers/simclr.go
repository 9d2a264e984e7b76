package reducers

import (
	"math"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// SimCLR returns the reducer of the contrastive loss. Its outcomes are N projections z, of
// which rows 2j and 2j+1 belong to one image. With u = z/‖z‖ and a_ik = u_i·u_k/τ,
//
//	ψ = (1/N)·Σ_i (m_i − a_ii′) − ln(N − 1),  m_i = ln Σ_(k≠i) exp(a_ik),
//	∂ψ/∂u_i = (Σ_(k≠i) (exp(a_ik − m_i) + exp(a_ik − m_k))·u_k − 2·u_i′)/(N·τ).
//
// The N×N matrix is never held. A tile of its rows is computed once for m and
// again for the gradient, and writes only to its own rows.
func SimCLR(width int, temperature float64) Reducer {
	return &pairs{width: width, temperature: temperature}
}

type pairs struct {
	temperature float64
	width       int
	call        Call

	u, cotangents                 kernel.Matrix[float64]
	transposed, packed            kernel.Packed[float64] // uᵀ and u
	inverseNorms, logSums, losses []float64              // for each row
	scratch                       []*pairTile            // for each worker
}

const (
	// pairRows is the number of rows in a tile.
	pairRows = 64
	// shortest is the norm below which a projection has no direction. It is then unlike
	// every view, and has no gradient.
	shortest = 1e-12
)

type pairTile struct {
	work                   kernel.Workspace[float64]
	scaled, logits, mirror []float64
}

func (p *pairs) Prepare(c Call) { p.call = c }

func (p *pairs) Reduce(s Set, weight float64) (float64, error) {
	n := len(s.Outcomes) / p.width
	p.u, p.cotangents = kernel.NewMatrix(n, p.width, buffer.Resize(p.u.Data, n*p.width)), kernel.NewMatrix(n, p.width, s.Cotangents)
	p.normalize(s.Outcomes)
	p.logSums, p.losses = buffer.Resize(p.logSums, n), buffer.Resize(p.losses, n)
	kernel.Pack(&p.transposed, p.u, kernel.TransB)
	p.eachTile(p.measure)
	if !p.call.ValueOnly {
		kernel.Pack(&p.packed, p.u, 0)
		scale := weight / (float64(n) * p.temperature)
		p.eachTile(func(t *pairTile, first int, logits kernel.Matrix[float64]) { p.pull(t, first, logits, scale) })
	}
	return kernel.Sum(p.losses)/float64(n) - math.Log(float64(n-1)), nil
}

// normalize sets u to the directions of the projections.
func (p *pairs) normalize(projections []float64) {
	p.inverseNorms = buffer.Resize(p.inverseNorms, p.u.Rows)
	for i := range p.inverseNorms {
		z := buffer.Row(projections, p.width, i)
		norm := math.Sqrt(kernel.Dot(z, z))
		p.inverseNorms[i] = 1 / norm
		if norm < shortest {
			p.inverseNorms[i] = 0
		}
		kernel.Scale(p.u.Row(i), p.inverseNorms[i], z)
	}
}

// eachTile hands visit the rows of a from first on, with −∞ on the diagonal.
func (p *pairs) eachTile(visit func(t *pairTile, first int, logits kernel.Matrix[float64])) {
	for len(p.scratch) < p.call.Parallel.Workers() {
		p.scratch = append(p.scratch, new(pairTile))
	}
	n := p.u.Rows
	p.call.Parallel.Run((n+pairRows-1)/pairRows, func(worker, task int) {
		t, first := p.scratch[worker], task*pairRows
		rows, stride := min(pairRows, n-first), n+8 // rows a power of two apart would crowd the cache
		t.scaled, t.logits = buffer.Resize(t.scaled, rows*p.width), buffer.Resize(t.logits, rows*stride)
		kernel.Scale(t.scaled, 1/p.temperature, buffer.Rows(p.u.Data, p.width, first, first+rows))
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

// pull computes the bracket c of the gradient for a tile's rows, and adds scale times
// (c − (c·u)·u)/‖z‖ to their cotangents. No exponent is positive, since a is symmetric and
// m_k is at least a_ki.
func (p *pairs) pull(t *pairTile, first int, logits kernel.Matrix[float64], scale float64) {
	t.mirror = buffer.Resize(t.mirror, logits.Cols)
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
	for i := range logits.Rows {
		c, u := buffer.Row(t.scaled, p.width, i), p.u.Row(first+i)
		kernel.Axpy(c, -kernel.Dot(c, u), u)
		kernel.Axpy(p.cotangents.Row(first+i), scale*p.inverseNorms[first+i], c)
	}
}
