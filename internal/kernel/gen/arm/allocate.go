package arm

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
)

var placeholder = regexp.MustCompile(`\{\d+\}`)

// registers returns the registers that a line names, in its order.
func (l line) registers() (numbers []int) {
	for _, name := range placeholder.FindAllString(l.text, -1) {
		n, _ := strconv.Atoi(name[1 : len(name)-1]) // the pattern allows only digits
		numbers = append(numbers, n)
	}
	return numbers
}

// A lifetime is the first and the last line in which a register holds a value.
type lifetime struct{ first, last int }

// lifetimes returns one for each register. A value that enters a loop lives to the loop's end.
func (f *function) lifetimes() map[int]*lifetime {
	lives, labels := make(map[int]*lifetime), make(map[string]int)
	for i, l := range f.lines {
		if l.label != "" {
			labels[l.label] = i
		}
		for _, r := range l.registers() {
			if lives[r] == nil {
				lives[r] = &lifetime{first: i}
			}
			lives[r].last = i
		}
		if start, isLoop := labels[l.jumpsTo]; isLoop {
			for _, life := range lives {
				if life.first < start && start < life.last {
					life.last = i
				}
			}
		}
	}
	return lives
}

// allocate gives each register a physical one, in one pass over the lines, as in Poletto and
// Sarkar, "Linear scan register allocation" (1999). Nothing is ever spilled to memory.
func (f *function) allocate() (physical []int, err error) {
	// R18 is the system's, and R27 to R30 are Go's.
	free := map[bool][]int{false: append(span(0, 15), span(19, 25)...), true: span(0, 31)}
	lives, ending := f.lifetimes(), make([][]int, len(f.lines))
	for r := range f.isVector {
		if life := lives[r]; life != nil {
			ending[life.last] = append(ending[life.last], r)
		}
	}
	physical = make([]int, len(f.isVector))
	release := func(r int) { free[f.isVector[r]] = append(free[f.isVector[r]], physical[r]) }
	for i, l := range f.lines {
		// An instruction reads before it writes, so its result may replace a source.
		for _, r := range ending[i] {
			if lives[r].first < i {
				release(r)
			}
		}
		named := l.registers()
		for k, r := range named {
			if lives[r].first != i || slices.Index(named, r) < k {
				continue
			}
			choices := free[f.isVector[r]]
			if len(choices) == 0 {
				return nil, errors.New("there are too few registers")
			}
			// The register that has been free longest suits processors that work in order.
			// A copy takes its source's if it can, and is then left out.
			choice := 0
			if l.isCopy {
				choice = max(0, slices.Index(choices, physical[named[1]]))
			}
			physical[r] = choices[choice]
			free[f.isVector[r]] = slices.Delete(choices, choice, choice+1)
			if lives[r].last == i {
				release(r)
			}
		}
	}
	return physical, nil
}

// span returns the numbers from first to last.
func span(first, last int) (numbers []int) {
	for n := first; n <= last; n++ {
		numbers = append(numbers, n)
	}
	return numbers
}

// print returns the line as it stands in the file.
func (l line) print(physical []int) string {
	named, next := l.registers(), -1
	text := placeholder.ReplaceAllStringFunc(l.text, func(string) string {
		next++
		return strconv.Itoa(physical[named[next]])
	})
	switch {
	case l.label != "":
		return "\n" + l.label + ":\n"
	case l.word == 0:
		return "\t" + text + "\n"
	case l.isCopy && physical[named[0]] == physical[named[1]]:
		return ""
	}
	for i, r := range named {
		l.word |= uint32(physical[r]) << []int{0, 5, 16}[i]
	}
	return fmt.Sprintf("\tWORD $%#08x // %s\n", l.word, text)
}
