package iv

import (
	"context"
	"fmt"
	"time"

	"github.com/nestgrad/nestgrad/losses/iv/internal/crossfit"
	"github.com/nestgrad/nestgrad/losses/iv/internal/debias"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// makeFlexible sets up a study in which a stage is a network.
func (s *Study) makeFlexible(ctx context.Context) error {
	d, began := s.design, time.Now()
	if parts, kind := d.Parts(), "rows"; parts.Units < crossfit.FewestUnits {
		if parts.Clustered {
			kind = "clusters"
		}
		return fmt.Errorf("a flexible stage needs at least %d %s, to set some aside, and there are %d; keep both stages linear", crossfit.FewestUnits, kind, parts.Units)
	}
	if program, err := s.net.Compile(d.Spec.Schema.Width()); err != nil {
		return err
	} else if program.Outputs() != 1 {
		return fmt.Errorf("the network %q has %d outputs, and IV regression needs one; end it with a layer of that size, as in MLP(50, 50, 1)", s.net, program.Outputs())
	}
	fit := crossfit.Settings{Flexible: s.settings.FirstStage == Mixture, Key: mlmc.Key(s.settings.Seed).Child(keyOfStage), Workers: s.settings.Workers}
	for j := range d.X {
		fit.Functions = append(fit.Functions, func(component []float64) float64 { return component[1+2*j] })
	}
	var bumps []debias.Bump
	if !s.net.IsLinear() {
		bumps = debias.Bumps(d)
	}
	for _, b := range bumps {
		fit.Functions = append(fit.Functions, b.Within)
	}
	stage, err := crossfit.Fit(ctx, d, fit)
	if err != nil {
		return err
	}
	s.stageSamples, s.line = stage.Samples, debias.ForLine(d, stage.Shifts[:len(d.X)])
	if s.method = s.line; !s.net.IsLinear() {
		if s.method, err = debias.ForNetwork(d, bumps, stage.Expected, stage.Shifts); err != nil {
			return err
		}
	}
	t := sampler{d, stage, d.Raw(d.Treatments, d.Controls), d.Outcomes()}
	s.problem, err = s.newProblem(t, d.Rows)
	if s.trained = s.problem; err == nil && !s.net.IsLinear() {
		err = s.prepareTraining(ctx, t)
	}
	s.stageSeconds = time.Since(began).Seconds()
	return err
}

// prepareTraining sets rows aside, and gives the outcomes the control variate of a preliminary fit. That is a
// short run of the network, which itself has the control variate of the linear answer.
func (s *Study) prepareTraining(ctx context.Context, t sampler) (err error) {
	seed, training := mlmc.Key(s.settings.Seed), t.Rows
	t.outcomes = t.Outcomes() // a copy, which the held-out rows and the trained problem share, and which adjust rewrites
	if s.settings.Validation >= 0 {
		if s.heldOut, training, err = setAside(t, s.settings.Validation, seed); err != nil {
			return err
		}
	}
	if s.trained, err = s.newProblem(t, training); err != nil {
		return err
	}
	line, err := s.linearModel()
	if err != nil {
		return err
	}
	if err := t.adjust(line, seed.Child(keyOfAdjustment)); err != nil || s.heldOut == nil {
		return err
	}
	result, err := s.descend(ctx, trainers.Config{
		Budget: 3_000_000, Seed: uint64(seed.Child(keyOfPreliminary)), Workers: s.settings.Workers, SkipCheck: true,
	})
	if err != nil {
		return fmt.Errorf("the preliminary fit of the second stage: %w", err)
	}
	s.stageSamples += result.Samples
	preliminary, err := s.Model(result.Params)
	if err != nil {
		return err
	}
	return t.adjust(preliminary, seed.Child(keyOfAdjustment))
}
