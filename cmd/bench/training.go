package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"sort"
	"strconv"
	"strings"
	"time"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// A training is a whole run, as the command "nestgrad train" states it.
type training struct {
	name    string
	command string // the problem and its flags
	file    string // in the data folder, if the problem reads one
	budget  int64
}

// open builds the problem of a training. It returns nil, and says so, if the data is
// not at hand.
func (b *bench) open(t training) (*job.Job, error) {
	args := append(strings.Fields(t.command), "--budget", strconv.FormatInt(t.budget, 10))
	if t.file != "" {
		if b.data == "" {
			b.left = append(b.left, fmt.Sprintf("%s is left out: give the folder that holds %s with -data or NESTGRAD_DATA.", t.name, t.file))
			return nil, nil
		}
		args = append(args, "--data", filepath.Join(b.data, t.file))
	}
	j, err := job.Parse(args[0], args[1:]...)
	if err != nil {
		return nil, err
	}
	return j, keepDefaultStep(j)
}

// each opens the trainings that were asked for, and visits them.
func (b *bench) each(all []training, visit func(training, *job.Job) error) error {
	for _, t := range all {
		if !b.only.MatchString(t.name) {
			continue
		}
		j, err := b.open(t)
		if err == nil && j != nil {
			err = visit(t, j)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", t.name, err)
		}
	}
	return nil
}

// keepDefaultStep gives a named scheme the batch that it has in a long run, since a
// short one would take smaller steps.
func keepDefaultStep(j *job.Job) error {
	ctx := context.Background()
	if _, err := j.Config(ctx); err != nil || j.Method.Estimator == "auto" {
		return err
	}
	step := func(batch int) float64 {
		j.Method.Batch = batch
		c, _ := j.Config(ctx) // only the batch differs from what was just accepted
		c.Budget = math.MaxInt64
		_, method, _ := trainers.Describe(j.Instance.Oracle, c)
		return method.Step
	}
	usual := step(0)
	j.Method.Batch = 1 + sort.Search(int(usual), func(i int) bool { return step(i+1) >= usual })
	return nil
}

// train runs a job on some workers, and times all of it but building the problem.
func train(j *job.Job, workers int) (result *trainers.Result, seconds float64, err error) {
	c, err := j.Config(context.Background())
	if err != nil {
		return nil, 0, err
	}
	c.Workers, c.SkipCheck = workers, true
	start := time.Now()
	result, err = trainers.Train(context.Background(), j.Instance.Oracle, c)
	return result, time.Since(start).Seconds(), err
}

// trains returns the contender whose work is one run, and that leaves its result.
func trains(j *job.Job, workers int, result **trainers.Result) contender {
	return func(time.Duration) (seconds float64, err error) {
		*result, seconds, err = train(j, workers)
		return seconds, err
	}
}

// quality returns one figure of the summary for some parameters: a metric, or the
// objective.
func quality(j *job.Job, key string, params []float64) (float64, error) {
	ctx := context.Background()
	if key == "objective" {
		value, err := mlmc.Evaluate(ctx, j.Instance.Oracle, params, mlmc.Evaluation{})
		return value.Mean, err
	}
	return j.Instance.Figure(ctx, params, key)
}
