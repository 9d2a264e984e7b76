package mlmc

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"
)

// A Mixture is a scheme of your own. Each of Batch replicates picks one of its cases at random,
// and gives the weighted sum of that case's draws, which are independent. [Truncated] is the
// mixture whose case l is the one draw Δψ_l/q_l.
//
// The weights must telescope, so that a replicate's mean is the gradient of the highest level.
// They do if the lowest level's ψ and each higher level's Δψ have a mean weight of 1. A mixture
// whose weights do not telescope is refused.
//
// A mixture has no state. A checkpoint records its cases, and does not resume with others.
type Mixture struct {
	// Name appears in [Method].Scheme. The default is "mixture".
	Name  string
	Cases []Case
	Batch int // replicates in a step; see [Scheme]
}

// A Case is one outcome of a [Mixture].
type Case struct {
	// Chance is positive. The chances of a mixture need not sum to 1.
	Chance float64
	// Draws holds at least one draw. Set only Level, Coupled and Weight.
	Draws []Draw
}

func (s Mixture) start(r *runner) (memory, error) { return startFresh(s, r) }

func (s Mixture) plan(r *runner) (*plan, error) {
	p := &plan{name: cmp.Or(s.Name, "mixture"), pick: anyRungs, terms: r.terms}
	if err := s.check(r); err != nil {
		return nil, fmt.Errorf("the scheme %s: %w", p.name, err)
	}
	p.rungs = s.kinds(r)
	p.unbiased = p.top() == r.spec.MaxLevel
	chances, digest := make([]float64, len(s.Cases)), sha256.New()
	cases := make([][]rung, len(s.Cases))
	for i, c := range s.Cases {
		chances[i] = c.Chance
		fmt.Fprintf(digest, "case %.9g:", c.Chance)
		var before [HighestLevel + 1]int64
		for _, d := range c.Draws {
			on := r.rung(d.Level, d.Coupled)
			on.kind, _ = slices.BinarySearchFunc(p.rungs, on, compareKinds)
			on.weight, on.first = d.Weight, before[d.Level]
			before[d.Level]++
			cases[i] = append(cases[i], on)
			fmt.Fprintf(digest, " %d %v %.9g", d.Level, d.Coupled, d.Weight)
		}
	}
	p.digest = fmt.Sprintf(", cases %.8x", digest.Sum(nil))
	p.setCases(chances, func(i int) []rung { return cases[i] })
	if err := p.checkTelescope(); err != nil {
		return nil, err
	}
	return p, p.setBatch(r, s.Batch)
}

// check verifies each case by itself.
func (s Mixture) check(r *runner) error {
	if len(s.Cases) == 0 {
		return errors.New("Mixture.Cases is empty; give at least one")
	}
	if r.terms > 0 && (len(s.Cases) > 1 || len(s.Cases[0].Draws) > 1) {
		return errors.New("a finite sum has one level and is sampled term by term, so there is nothing to mix; use Plain")
	}
	for i, c := range s.Cases {
		if c.Chance == 0 || !nonNegative(c.Chance) || len(c.Draws) == 0 {
			return fmt.Errorf("Mixture.Cases[%d] has a chance of %v and %d draws; it needs a positive chance and at least one draw",
				i, c.Chance, len(c.Draws))
		}
		for _, d := range c.Draws {
			switch {
			case d.Level < 0 || d.Level > r.spec.MaxLevel:
				return fmt.Errorf("Mixture.Cases[%d] draws level %d; this problem has the levels from 0 to %d", i, d.Level, r.spec.MaxLevel)
			case d.Level == 0 && d.Coupled:
				return fmt.Errorf("Mixture.Cases[%d] couples level 0, which has none below it; draw it uncoupled", i)
			case !nonNegative(math.Abs(d.Weight)) || d != Draw{Level: d.Level, Coupled: d.Coupled, Weight: d.Weight}:
				return fmt.Errorf("Mixture.Cases[%d] has the draw %+v; set only its Level, Coupled and a finite Weight", i, d)
			}
		}
	}
	return nil
}

// kinds returns a rung for each kind of draw that the mixture has, in order.
func (s Mixture) kinds(r *runner) (kinds []rung) {
	for _, c := range s.Cases {
		for _, d := range c.Draws {
			on := r.rung(d.Level, d.Coupled)
			if i, found := slices.BinarySearchFunc(kinds, on, compareKinds); !found {
				kinds = slices.Insert(kinds, i, on)
			}
		}
	}
	return kinds
}

func compareKinds(a, b rung) int {
	return cmp.Compare(kindOf(a.level, a.coupled), kindOf(b.level, b.coupled))
}
