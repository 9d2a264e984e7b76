//go:build long

package main

import (
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

func TestLongTheTruthIsRecoveredWhereLevelZeroIsBiased(t *testing.T) {
	testkit.SkipIfShort(t)
	for seed := range uint64(3) {
		pairs := observe(200_000, mlmc.Key(10+seed))
		a, b := errorsOf(t, pairs, trainers.Config{Seed: seed})
		coarseA, coarseB := errorsOf(t, pairs, trainers.Config{Seed: seed, Estimator: mlmc.Plain{}})
		t.Logf("seed %d: errors of the drift %.3f and of the diffusion %.3f; at level 0 alone %.3f and %.3f", seed, a, b, coarseA, coarseB)
		if max(a, b) > 0.05 || min(coarseA, coarseB) < 0.08 {
			t.Error("want at most 0.05, and at level 0 at least 0.08")
		}
	}
}
