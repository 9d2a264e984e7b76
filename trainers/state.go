package trainers

import (
	"fmt"
	"maps"
	"slices"

	"github.com/nestgrad/nestgrad/internal/archive"
)

// A State holds what an optimizer remembers from one step to the next. The optimizer declares
// its vectors and settings when it starts. The run then saves them in every checkpoint,
// restores them on a resume, and shares them between ranks.
//
// Each name may be used once. The names of a [Custom] optimizer cannot collide with the run's own.
type State struct {
	prefix    string // of all names in a checkpoint
	signature string // of an optimizer that is the user's
	vectors   map[string][]float64
	settings  map[string]string
	closed    bool // whether the optimizer has started
}

// Vector returns n zeros that belong to the state. Change them in place. A single number,
// such as a counter, is a vector of one.
func (s *State) Vector(name string, n int) []float64 {
	return declare(s, &s.vectors, name, make([]float64, n))
}

// Setting records a value, such as a decay rate, with which a resumed run must agree.
func (s *State) Setting(name, value string) { declare(s, &s.settings, name, value) }

// declare panics on a misuse, which the run reports as the optimizer's error.
func declare[V string | []float64](s *State, values *map[string]V, name string, value V) V {
	if s.closed {
		panic(fmt.Sprintf("%q was declared during a step; declare all of the State in Custom.Start", name))
	}
	if _, taken := (*values)[name]; taken {
		panic(fmt.Sprintf("the State has %q twice; give each part a name of its own", name))
	}
	if *values == nil {
		*values = map[string]V{}
	}
	(*values)[name] = value
	return value
}

func (s *State) sync(a *archive.Archive) {
	a.Option("custom optimizer", s.signature != "", s.signature)
	for _, name := range slices.Sorted(maps.Keys(s.settings)) {
		a.Setting(s.prefix+name, s.settings[name])
	}
	for _, name := range slices.Sorted(maps.Keys(s.vectors)) {
		a.Vector(s.prefix+name, s.vectors[name])
	}
}
