package engine

import (
	"errors"
	"math"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/losses/internal/reducers"
)

var errWeights = errors.New("the logarithm of an importance weight is NaN or +Inf, or all those in half of a draw are -Inf; " +
	"correct CSO.Proposal, keep it within the support of the true law, or raise CSO.Base")

// reduceRows turns the scores of the pass's rows into its loss, and sets the rows' cotangents.
func (e *Executor) reduceRows() (float64, error) {
	if e.Shape.rowIsSample() {
		return e.reduce(e.rows)
	}
	outcomes := e.samples.results[:0]
	e.eachSample(func(from, to int) { outcomes = append(outcomes, kernel.Sum(e.rows.results[from:to])) })
	e.samples = values{outcomes, buffer.Resize(e.samples.cotangents, len(outcomes))}
	loss, err := e.reduce(e.samples)
	cotangents := e.samples.cotangents
	e.eachSample(func(from, to int) {
		kernel.Fill(e.rows.cotangents[from:to], cotangents[0])
		cotangents = cotangents[1:]
	})
	return loss, err
}

// eachSample visits the rows of each sample in the pass, in order.
func (e *Executor) eachSample(visit func(from, to int)) {
	at := 0
	for i := range e.draws {
		d := &e.draws[i]
		_, rows := e.Shape.At(d.Level)
		fine, coarse := e.Shape.parts(d.Level, d.Coupled)
		for end := at + fine; at < end; at += rows {
			visit(at, at+rows)
		}
		for end := at + coarse; at < end; at += rows / 2 {
			visit(at, at+rows/2)
		}
	}
}

// reduce turns the outcomes of the pass's samples into its loss, and sets their cotangents.
func (e *Executor) reduce(samples values) (loss float64, err error) {
	clear(samples.cotangents)
	small, _ := e.reducer.(reducers.Small)
	at := 0
	next := func(size, draw, draws int) reducers.Set {
		at += size
		return reducers.Set{
			Outcomes: samples.results[at-size : at], Cotangents: samples.cotangents[at-size : at],
			Outer: buffer.Rows(e.outer, e.Outers, draw, draw+draws),
		}
	}
	for i := 0; i < len(e.draws); {
		d := &e.draws[i]
		count, _ := e.Shape.At(d.Level)
		size := count * e.Width()
		if small != nil && !e.Weighted && size <= reducers.SmallSet && !e.Shape.hasCoarse() && d.Ladder == nil {
			n := alike(e.draws[i:])
			loss += e.small.Reduce(small, next(n*size, i, n), e.draws[i:i+n])
			i += n
			continue
		}
		fine := next(size, i, 1)
		if end := at / e.Width(); e.Weighted {
			fine.LogWeights = e.logWeights[end-count : end]
		}
		var part float64
		switch halved := e.Shape.MoreSamples; {
		case d.Coupled && e.Shape.Twins:
			part, err = reducers.OfTwins(e.reducer, *d, fine, next(size, i, 1), next(size, i, 1), halved)
		case d.Coupled && e.Shape.hasCoarse():
			part, err = reducers.OfDraw(e.reducer, d, fine, next(size, i, 1), halved)
		default:
			part, err = reducers.OfDraw(e.reducer, d, fine, fine, halved)
		}
		if err == nil && e.Weighted && !(math.Abs(part) <= math.MaxFloat64) && !kernel.AllFinite(fine.LogWeights) {
			err = errWeights
		}
		if err != nil {
			return 0, err
		}
		loss, i = loss+part, i+1
	}
	return loss, nil
}
