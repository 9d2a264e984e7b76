package main

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"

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

// attempt returns the median of the seeds, or the run of tuning if that misses the target.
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
	if best.figure <= l.goal.target {
		best, err = medianOf(func(seed int) (attempt, error) { return l.run(steps, l.rate, seed) })
	}
	best.choice = fmt.Sprintf("%.2g", l.rate)
	return best, err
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
