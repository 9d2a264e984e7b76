package main

import (
	"fmt"
	"slices"
)

// A rival is one form in which a peer does some work.
type rival struct {
	*peer
	form  string
	setup float64 // the seconds before it is ready, which are mostly those of compiling
}

func (r rival) String() string { return fmt.Sprintf("%s (%s)", r.framework, r.form) }

// isCompiledTorch reports whether r uses torch.compile. That takes so long that it is done in float32 alone.
func (r rival) isCompiledTorch() bool { return r.form == "compiled" }

// precisions returns those in which r's results are compared with nestgrad's.
func (r rival) precisions() []string {
	if r.isCompiledTorch() {
		return []string{"float32"}
	}
	return []string{"float64", "float32"}
}

// columns are those of the rivals in a table. Each shows the fastest of its forms.
var columns = []string{pyTorch, "compiled", jax}

func (r rival) column() int {
	if r.isCompiledTorch() {
		return 1
	}
	return slices.Index(columns, r.framework)
}

// A standing is how the rivals did on one piece of work. A column that did not run has 0 seconds.
type standing struct {
	seconds, setups [3]float64
	fastest         int // among the rivals, or −1 if there are none
	best            float64
}

func standingOf(rivals []rival, seconds []float64) standing {
	s := standing{fastest: -1}
	for i, r := range rivals {
		if c := r.column(); s.seconds[c] == 0 || seconds[i] < s.seconds[c] {
			s.seconds[c], s.setups[c] = seconds[i], r.setup
		}
		if s.fastest < 0 || seconds[i] < s.best {
			s.fastest, s.best = i, seconds[i]
		}
	}
	return s
}

// rivalHeader starts a table whose rows come from [standing.cells].
func (b *bench) rivalHeader(work, unit string) {
	b.header(slices.Concat([]string{work, "nestgrad, " + unit}, columns, []string{"ratio to the fastest", "compiling, s: PyTorch", jax})...)
}

// cells returns a row with nestgrad's time and the rivals'.
func (s standing) cells(name string, own float64, write func(seconds float64) string) []string {
	return []string{name, write(own), write(s.seconds[0]), write(s.seconds[1]), write(s.seconds[2]), figure(s.best / own), figure(s.setups[1]), figure(s.setups[2])}
}
