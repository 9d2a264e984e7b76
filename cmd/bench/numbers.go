package main

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/nestgrad/nestgrad/mlmc"
)

// numbers are the raw random numbers of one step, under the names and in the order in
// which the scripts' losses take them. They are read off the draws' keys, so this file
// restates which branch of a key each problem uses for what. All that is made from
// them, the peers compute themselves.
type numbers map[string][]float64

func (n numbers) add(name string, values ...float64) { n[name] = append(n[name], values...) }

func (n numbers) addNormals(name string, s *mlmc.Stream, count int) {
	for range count {
		n.add(name, s.Normal())
	}
}

// A population is the size of the data that a problem draws from.
type population struct{ rows, features int }

// numbersOf returns the numbers of a step's draws.
func numbersOf(problem string, draws []mlmc.Draw, from population) numbers {
	n := numbers{}
	draws = slices.SortedStableFunc(slices.Values(draws), func(a, b mlmc.Draw) int { return cmp.Compare(a.Level, b.Level) })
	switch problem {
	case "dro":
		n.addDRO(draws, from)
	case "iv":
		n.addIV(draws)
	case "hedge":
		n.addHedge(draws)
	case "contrastive":
		n.addContrastive(draws, from)
	}
	return n
}

func outerStream(d mlmc.Draw) *mlmc.Stream { return new(d.Key.Child(0).Stream()) }

// eachInner visits the inner samples of a nested draw. Sixteen share a stream.
func eachInner(d mlmc.Draw, visit func(row int, s *mlmc.Stream)) {
	var s mlmc.Stream
	for row := range 1 << d.Level {
		if row%16 == 0 {
			s = d.Key.Child(2 + uint64(row/16)).Stream()
		}
		visit(row, &s)
	}
}

func (n numbers) addDRO(draws []mlmc.Draw, from population) {
	for _, d := range draws {
		n.add("rows", float64(outerStream(d).IntN(from.rows)))
		eachInner(d, func(_ int, s *mlmc.Stream) { n.addNormals("noise", s, from.features) })
	}
}

// addIV lists each variable for all draws before the next variable. All first inner
// samples come before all second ones.
func (n numbers) addIV(draws []mlmc.Draw) {
	var outer [3][]float64
	var inner [2][2][]float64
	for _, d := range draws {
		s := outerStream(d)
		n.add("instrument", s.Float64())
		for v := range outer {
			outer[v] = append(outer[v], s.Normal())
		}
		eachInner(d, func(row int, s *mlmc.Stream) {
			for v := range inner {
				inner[v][row] = append(inner[v][row], s.Normal())
			}
		})
	}
	n.add("outer", slices.Concat(outer[:]...)...)
	n.add("inner", slices.Concat(inner[0][0], inner[0][1], inner[1][0], inner[1][1])...)
}

func (n numbers) addHedge(draws []mlmc.Draw) {
	for _, d := range draws {
		n.addNormals("increments", new(d.Key.Stream()), 10<<d.Level)
	}
}

func (n numbers) addContrastive(draws []mlmc.Draw, from population) {
	for _, d := range draws {
		size := 32 << d.Level
		batches := from.rows / size // in a pass
		deck, s := make([]int, from.rows), d.Passes.Child(uint64(d.Term/batches)).Stream()
		for i := range deck {
			j := s.IntN(i + 1)
			deck[i] = deck[j]
			deck[j] = i
		}
		for i, image := range deck[d.Term%batches*size:][:size] {
			n.add("images", float64(image))
			n.addView(d.Key.Child(1 + 2*uint64(i)))
			n.addView(d.Key.Child(2 + 2*uint64(i)))
		}
	}
}

// addView adds the zooms, shifts and angles of one view.
func (n numbers) addView(key mlmc.Key) {
	const flip = 4 // is drawn, although digits are never flipped
	source := rand.NewPCG(uint64(key), 0x76696577)
	for i := range 7 {
		if u := float64(source.Uint64()>>11) / (1 << 53); i != flip {
			n.add("views", u)
		}
	}
}
