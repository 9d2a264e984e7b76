package catalog

import (
	"context"

	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/losses/iv"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// firstReleaseIV returns the bare objective, which is what a run of the first release trained.
// Only the classical figures of a study hold for it.
func firstReleaseIV(ctx context.Context, env Env, net models.Network, rows splits, s iv.Settings) (*Instance, error) {
	bare := losses.Instrumental{Treatments: s.Treatments, Instruments: s.Instruments, Controls: s.Controls, Correction: s.Correction}
	if s.FirstStage == iv.Mixture {
		stage, err := losses.MixtureStage(models.MLP(32, 32, 15), rows.train, bare)
		if err != nil {
			return nil, err
		}
		result, err := trainers.Train(ctx, stage, trainers.Config{Seed: env.Seed, Workers: env.Workers, SkipCheck: true})
		if err != nil {
			return nil, err
		}
		if bare.FirstStage, err = stage.Model(result.Params); err != nil {
			return nil, err
		}
	}
	problem, err := losses.NewIV(net, rows.train, bare)
	if err != nil {
		return nil, err
	}
	s.FirstStage = iv.Linear
	p, err := newIVInstance(ctx, models.Linear(), rows, s)
	if err != nil { // a study refuses more tables, and the run must still end
		env.Notify("there are no estimates: " + err.Error())
		p = &Instance{Rows: rows.train.Len()}
	}
	if p.Oracle, p.Model, p.Trainer, p.Solves = problem, problem.Model, nil, false; !net.IsLinear() || bare.FirstStage != nil {
		env.Notify("this run began without the guards against overfitting, so the interval of its average effect does not hold; start a new run to get one")
	}
	return p, nil
}
