package sde

import (
	"math"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// A stepper takes one step of many paths, forward or backward. With bₖ a column of b, Euler's step is
//
//	X + a·h + Σₖ bₖ·ΔWₖ.
//
// Milstein's adds ½·Σⱼₖ (the derivative of bₖ along bⱼ)·(ΔWⱼ·ΔWₖ − δⱼₖ·h). The derivative is replaced by
// (bₖ(Yⱼ) − bₖ(X))/√h, at a supporting state Yⱼ = X + bⱼ·√h for each noise (Kloeden and Platen,
// section 11.1), so that a gradient needs no second derivative. The Lévy areas are left out.
type stepper struct {
	*System
	// Each of the two fields remembers its own last evaluation. Euler has no support.
	base, support Field

	n int // paths in the step in progress
	// The supporting states are a batch of Noises·n: all Y₀, then all Y₁, and so on.
	a, b, supports, supportB []float64
	// These are scratch space.
	product, dState, dSupports []float64
}

func (s *System) newStepper() (_ *stepper, err error) {
	st := &stepper{System: s}
	if st.base, err = s.NewField(); err == nil && s.Milstein {
		st.support, err = s.NewField()
	}
	return st, err
}

func (s *stepper) Load(params []float64) {
	if s.base.Load(params); s.Milstein {
		s.support.Load(params)
	}
}

func (s *stepper) AddGradient(grad []float64, scale float64) {
	if s.base.AddGradient(grad, scale); s.Milstein {
		s.support.AddGradient(grad, scale)
	}
}

// of returns the values of all paths for one coordinate, entry or noise.
func (s *stepper) of(values []float64, i int) []float64 { return buffer.Row(values, s.n, i) }

// evaluate finds the coefficients of a step from x.
func (s *stepper) evaluate(t, h float64, x []float64) error {
	s.n = len(x) / s.Dim
	s.a, s.b = buffer.Resize(s.a, len(x)), buffer.Resize(s.b, len(s.Entries)*s.n)
	if err := s.base.Evaluate(s.a, s.b, t, x); err != nil || !s.Milstein {
		return err
	}
	m := s.Noises
	s.supports, s.supportB = buffer.Resize(s.supports, m*len(x)), buffer.Resize(s.supportB, m*len(s.b))
	for k := range s.Dim * m {
		copy(s.of(s.supports, k), s.of(x, k/m))
	}
	for e, at := range s.Entries {
		kernel.Axpy(s.of(s.supports, at.Coordinate*m+at.Noise), math.Sqrt(h), s.of(s.b, e))
	}
	return s.support.Evaluate(nil, s.supportB, t, s.supports)
}

// integral returns (ΔWⱼ·ΔWₖ − δⱼₖ·h)/(2·√h), in scratch space.
func (s *stepper) integral(dw []float64, j, k int, h float64) []float64 {
	s.product = buffer.Resize(s.product, s.n)
	kernel.Mul(s.product, s.of(dw, j), s.of(dw, k))
	if j == k {
		kernel.AddConst(s.product, -h, s.product)
	}
	kernel.Scale(s.product, 0.5/math.Sqrt(h), s.product)
	return s.product
}

// forward writes the states after a step from x with the noises dw.
func (s *stepper) forward(next, x, dw []float64, t, h float64) error {
	if err := s.evaluate(t, h, x); err != nil {
		return err
	}
	copy(next, x)
	kernel.Axpy(next, h, s.a)
	for e, at := range s.Entries {
		moved, b := s.of(next, at.Coordinate), s.of(s.b, e)
		for j := 0; j < s.Noises && s.Milstein; j++ {
			change := s.of(s.supportB, e*s.Noises+j)
			kernel.Sub(change, change, b)
			kernel.Mul(change, change, s.integral(dw, j, at.Noise, h))
			kernel.Add(moved, moved, change)
		}
		kernel.Mul(b, b, s.of(dw, at.Noise))
		kernel.Add(moved, moved, b)
	}
	return nil
}

// backward turns the cotangents of the states after a step into those of x, and adds to the gradient.
// It evaluates the step again, and then overwrites each coefficient by its cotangent.
func (s *stepper) backward(cotangent, x, dw []float64, t, h float64) error {
	if err := s.evaluate(t, h, x); err != nil {
		return err
	}
	kernel.Scale(s.a, h, cotangent)
	for e, at := range s.Entries {
		moved, db := s.of(cotangent, at.Coordinate), s.of(s.b, e)
		kernel.Mul(db, moved, s.of(dw, at.Noise))
		for j := 0; j < s.Noises && s.Milstein; j++ {
			dChange := s.of(s.supportB, e*s.Noises+j)
			kernel.Mul(dChange, moved, s.integral(dw, j, at.Noise, h))
			kernel.Sub(db, db, dChange)
		}
	}
	if s.Milstein {
		if err := s.pullBackSupports(cotangent, h); err != nil {
			return err
		}
	}
	s.dState = buffer.Resize(s.dState, len(x))
	err := s.base.PullBack(s.dState, s.a, s.b)
	kernel.Add(cotangent, cotangent, s.dState)
	return err
}

// pullBackSupports passes the cotangents of the supporting states on to the states and the diffusion that made them.
func (s *stepper) pullBackSupports(dx []float64, h float64) error {
	m := s.Noises
	s.dSupports = buffer.Resize(s.dSupports, len(s.supports))
	err := s.support.PullBack(s.dSupports, nil, s.supportB)
	for k := range s.Dim * m {
		kernel.Add(s.of(dx, k/m), s.of(dx, k/m), s.of(s.dSupports, k))
	}
	for e, at := range s.Entries {
		kernel.Axpy(s.of(s.b, e), math.Sqrt(h), s.of(s.dSupports, at.Coordinate*m+at.Noise))
	}
	return err
}
