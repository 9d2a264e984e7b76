package main

import (
	"math"
	"strings"
	"testing"
)

func TestAPolicyIsSavedTrainedFurtherAndPredicts(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	first := decode[summary](t, succeed(t, dir, "train risk-pg --model mlp:16,16 --budget 1e5 --json --out route"))
	again := decode[summary](t, succeed(t, dir, "train risk-pg --init route --budget 1e4 --lr 1e-12 --weight-decay 0.1 --json"))
	if math.Abs(again.Objective/first.Objective-1) > 1e-4 {
		t.Errorf("the policy ended at %v, and starts again at %v", first.Objective, again.Objective)
	}
	write(t, dir, "junctions.csv", "junction\n4\n3\n2\n1\n")
	var ways []string
	for line := range strings.Lines(succeed(t, dir, "predict route --data junctions.csv")) {
		way, _, _ := strings.Cut(line, ",")
		ways = append(ways, way)
	}
	if got := strings.Join(ways, " "); got != "prediction gamble sure gamble sure" {
		t.Errorf("the ways are %q", got)
	}
}
