package adversary

import (
	"math"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// A climber looks for one peak of a row's landscape.
type climber struct {
	inputs []float64 // of the row
	target float64
	scout  bool
	// stride is the length of a shift whose price is a typical loss, or the row's own if that is greater.
	stride float64
	reach  float64 // the longest shift that it tries

	shift []float64
	aim   []float64 // the direction in which it wants the outputs to move; of length 1
	// pull leads from the last shift to the peak that was expected there, and the climber
	// follows the share damping of it.
	pull    []float64
	damping float64
	steps   int
	promise float64 // how high it may get, to compare it with other scouts

	best   []float64 // the highest point so far
	height float64   // of that point
}

func (c *climber) reset(row []float64, outputs int, scout bool) {
	width := len(row) - 1
	zeros := func(v []float64, n int) []float64 {
		v = buffer.Resize(v, n)
		clear(v)
		return v
	}
	*c = climber{
		inputs: row[:width], target: row[width], scout: scout, damping: 1, height: math.Inf(-1),
		shift: zeros(c.shift, width), aim: zeros(c.aim, outputs), pull: zeros(c.pull, width), best: zeros(c.best, width),
	}
}

// visit notes the loss at the climber's shift.
func (c *climber) visit(loss, lambda float64) {
	if height := loss/lambda - kernel.Dot(c.shift, c.shift)/2; height > c.height && height <= math.MaxFloat64 {
		c.height = height
		copy(c.best, c.shift)
	}
}

// takeAim follows the loss's slopes, however faint they are. A scout first keeps the aim that it
// was sent out with, and with a single output it keeps to its side for good.
func (c *climber) takeAim(slopes []float64) {
	if c.scout && (c.steps == 0 || len(slopes) == 1) {
		return
	}
	if norm := math.Sqrt(kernel.Dot(slopes, slopes)); norm > 0 && norm <= math.MaxFloat64 {
		kernel.Scale(c.aim, 1/norm, slopes)
	} else if c.steps == 0 {
		c.aim[0] = 1
	}
}

// moveToward takes a damped step to a point, which it overwrites. The damping is that of Barzilai
// and Borwein (1988), from how the last step changed the pull.
func (c *climber) moveToward(point []float64) {
	const leastDamping = 0.1
	pull := point
	kernel.Sub(pull, point, c.shift)
	if before := kernel.Dot(c.pull, c.pull); before > 0 {
		factor := 2.0
		if drop := before - kernel.Dot(c.pull, pull); drop > 0 {
			factor = before / drop
		}
		c.damping = min(1, max(leastDamping, factor*c.damping))
	}
	copy(c.pull, pull)
	kernel.Axpy(c.shift, c.damping, pull)
	c.steps++
}
