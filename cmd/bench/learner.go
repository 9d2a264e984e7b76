package main

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
)

// A learner is a rival on its way to a goal. For each length of run it tunes its learning rate anew, on
// a seed of its own, and that time does not count.
type learner struct {
	rival
	goal goal
	job  *job.Job
	rate float64 // the best so far
}

const firstSteps, firstRate, rateFactor = 8, 0.01, 3

// learn returns JAX's best way to the goal, with its method's usual batch or with a quarter of that.
func (g goal) learn(all peers, j *job.Job, method string, settings arguments, seconds float64) (attempt, error) {
	var attempts []attempt
	for _, divisor := range []int{1, 4} {
		rivals, err := all.prepare(arguments{"method": method, "settings": settings, "divisor": divisor})
		if err != nil {
			return attempt{}, err
		}
		l := learner{goal: g, job: j, rate: firstRate}
		if l.rival, err = quickest(rivals); err != nil {
			return attempt{}, err
		}
		a, err := g.climb(firstSteps, seconds, l.attempt)
		if err != nil {
			return attempt{}, err
		}
		a.choice, a.compiling = fmt.Sprintf("rate %.2g, batch/%d", l.rate, divisor), l.setup
		attempts = append(attempts, a)
	}
	// The attempt that misses the target by less wins, and the faster one if both reach it.
	miss := func(a attempt) float64 { return max(a.figure-g.target, 0) }
	return slices.MinFunc(attempts, func(a, b attempt) int {
		return cmp.Or(cmp.Compare(miss(a), miss(b)), cmp.Compare(a.seconds, b.seconds))
	}), nil
}

// quickest returns the rival whose steps take the least time.
func quickest(rivals []rival) (best rival, err error) {
	least := math.Inf(1)
	for range 3 {
		for _, r := range rivals {
			var e ending
			if err := r.call("train", arguments{"form": r.form, "steps": 50, "rate": firstRate, "seed": 0}, &e); err != nil {
				return r, err
			}
			if e.Seconds < least {
				best, least = r, e.Seconds
			}
		}
	}
	return best, nil
}

// attempt tunes the rate, and returns the median of the seeds.
func (l *learner) attempt(steps int64) (best attempt, err error) {
	for i, rate := range []float64{l.rate, l.rate / rateFactor, l.rate * rateFactor} {
		a, err := l.run(steps, rate, 0)
		if err != nil {
			return a, err
		}
		if i == 0 || a.figure < best.figure {
			best, l.rate = a, rate
		}
	}
	return medianOf(func(seed int) (attempt, error) { return l.run(steps, l.rate, seed) })
}

// run trains once. A run that diverges has an infinite figure.
func (l *learner) run(steps int64, rate float64, seed int) (attempt, error) {
	var e ending
	if err := l.call("train", arguments{"form": l.form, "steps": steps, "rate": rate, "seed": seed}, &e); err != nil || e.Params == nil {
		return attempt{seconds: e.Seconds, figure: math.Inf(1)}, err
	}
	figure, err := l.goal.judge(l.job, network{e.Params, l.apply})
	if math.IsNaN(figure) {
		figure = math.Inf(1)
	}
	return attempt{seconds: e.Seconds, figure: figure}, err
}

// apply returns what the network of the last run makes of each row. The numbers travel in a file.
func (l *learner) apply(rows []float64) ([]float64, error) {
	path := filepath.Join(l.dir, "rows")
	encoded, err := binary.Append(nil, binary.LittleEndian, rows)
	if err == nil {
		err = os.WriteFile(path, encoded, 0o600)
	}
	if err == nil {
		err = l.call("apply", arguments{"path": path}, new(bool))
	}
	if err == nil {
		encoded, err = os.ReadFile(path)
	}
	if err != nil {
		return nil, err
	}
	results := make([]float64, len(encoded)/8)
	_, err = binary.Decode(encoded, binary.LittleEndian, results)
	return results, err
}
