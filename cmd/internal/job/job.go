// Package job runs a problem of the catalog under the flags that all problems
// share, and keeps the folder that holds a run.
package job

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/internal/ram"
	"github.com/nestgrad/nestgrad/internal/ranks"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// A Job is a problem with its flags.
type Job struct {
	Problem string
	Flags   *pflag.FlagSet
	Method  Method

	// Stdin, Notify, Progress and Hooks may be set before the job is built.
	Stdin    io.Reader
	Notify   func(notice string)
	Progress io.Writer
	Hooks    []trainers.Hook
	// Ranks, if set, are the processes that do the job together. Rank 0 alone
	// uses Stdin and the folder, and only its summary has the problem's metrics.
	// Settle the job's error with them, as it may be this rank's alone.
	Ranks *ranks.Team
	// Repeats are warnings from [flags.Repeats], which come first in the summary.
	Repeats []string

	// Instance is set by Build.
	Instance *catalog.Instance
	build    catalog.Builder

	problemFlags []*pflag.Flag // those that state the problem, and not how to train it
	initPath     string
	init         *models.Model // that training starts from, or nil
	firstRelease bool          // whether that release began the run
	warnings     []string      // that are known before training

	pipe        string // that --data named, and that is read as standard input
	keepsStream bool   // whether what is read from standard input is copied to streamed
	streamed    bytes.Buffer
}

// New returns a job whose Flags are still to be parsed.
func New(e catalog.Entry) *Job {
	j := &Job{Problem: e.Name, Flags: pflag.NewFlagSet(e.Name, pflag.ContinueOnError), Notify: func(string) {}}
	j.Flags.SortFlags = false
	j.Flags.SetOutput(io.Discard)
	j.build = e.Define(j.Flags)
	j.Flags.VisitAll(func(f *pflag.Flag) { j.problemFlags = append(j.problemFlags, f) })
	if e.HasModel {
		j.Flags.StringVar(&j.initPath, "init", "", "start from the model in this run's `folder`; the problem is that run's, but for the flags that are given")
		j.Method.defineForModels(j.Flags)
	}
	j.Method.define(j.Flags)
	return j
}

// Parse returns the job that a command line describes.
func Parse(problem string, args ...string) (*Job, error) {
	e, err := catalog.Find(problem)
	if err != nil {
		return nil, err
	}
	j := New(e)
	if err := j.Flags.Parse(args); err != nil {
		return nil, flags.Usage("%w", err)
	}
	return j, nil
}

// Build reads the data and sets Instance, unless that is done.
func (j *Job) Build(ctx context.Context) error {
	if j.Instance != nil {
		return nil
	}
	if err := j.loadInit(); err != nil {
		return j.Ranks.Settle(err)
	}
	stdin, done, err := j.input()
	if err != nil {
		return err
	}
	defer done()
	m := &j.Method
	j.Instance, err = j.build.Build(ctx, catalog.Env{
		Seed: m.Seed, Workers: m.Workers, Init: j.init, WeightDecay: m.WeightDecay, Frozen: m.Frozen, Stdin: stdin, Notify: j.Notify,
		LoadModel: LoadModel, FirstRelease: j.firstRelease,
	})
	if err != nil && j.pipe != "" {
		err = pipeError{err, j.pipe}
	}
	if err == nil && !j.Ranks.Leads() {
		j.Instance.Measure, j.Instance.Estimate = nil, nil
	}
	return j.Ranks.Settle(err)
}

// Config builds the job, and returns how its flags say to train it.
func (j *Job) Config(ctx context.Context) (trainers.Config, error) {
	if err := j.Build(ctx); err != nil {
		return trainers.Config{}, err
	}
	j.Method.NoDecay = j.Flags.Changed("weight-decay") && j.Method.WeightDecay == 0
	c, err := j.Method.config(j.Instance)
	c.Progress, c.Notify, c.Hooks, c.Ranks = j.Progress, j.Notify, j.Hooks, j.Ranks
	if j.Instance.Solves && err == nil {
		j.leaveToClosedForm(&c)
	}
	return c, err
}

// leaveToClosedForm takes the default estimator and optimizer out of a config, unless a flag asks for training.
func (j *Job) leaveToClosedForm(c *trainers.Config) {
	if j.Flags.Changed("estimator") || j.Flags.Changed("optimizer") || c.WeightDecay > 0 || len(c.Frozen) > 0 {
		return
	}
	c.Estimator, c.Optimizer = nil, nil
	var idle []string
	j.Flags.VisitAll(func(f *pflag.Flag) {
		if f.Changed && isOfTraining(f.Name) {
			idle = append(idle, "--"+f.Name)
		}
	})
	if len(idle) > 0 {
		j.Notify("the result has a closed form, so " + strings.Join(idle, " ") + " will have no effect; to train instead, name an --estimator")
	}
}

// Train builds the job, trains it and sums it up, with nothing written. After an
// interrupt there is a summary beside the error.
func (j *Job) Train(ctx context.Context) (*Summary, error) {
	c, err := j.Config(ctx)
	if err != nil {
		return nil, err
	}
	result, err := j.Instance.Train(ctx, c)
	return j.conclude(ctx, result, err)
}

// conclude turns what trainers.Train returned into a summary.
func (j *Job) conclude(ctx context.Context, result *trainers.Result, err error) (*Summary, error) {
	if result == nil || result.Stop == trainers.StopFailed {
		return nil, err
	}
	// An interrupt ends training, and the summary is still wanted.
	summary, summaryErr := j.summarize(context.WithoutCancel(ctx), result)
	if full, ok := errors.AsType[*ram.Error](summaryErr); ok {
		summaryErr = fmt.Errorf("training has ended, but its summary cannot be made: %w", full)
	}
	if summary != nil {
		summary.Warnings = slices.Concat(j.Repeats, summary.Warnings)
	}
	return summary, errors.Join(summaryErr, err)
}

func (j *Job) validates() bool {
	return j.Instance.Validates || j.Instance.Validation.Problem != nil || j.Instance.Validation.Loss != nil
}
