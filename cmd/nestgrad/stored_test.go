package main

import (
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
)

// The folders in testdata/version2 were written by "train --out", with version 2 of run.json, the
// model and the checkpoint. Together they have every kind of file that a resume reads.
// Each also has the first rows that "predict" wrote. Never write them again: users have such folders.
func TestStoredRunsOfVersion2ResumeAndPredict(t *testing.T) {
	for run, inputs := range map[string]string{
		"classes": "shops.csv", "counts": "shops.csv", "tuned": "shops.csv", "effect": "shops.csv", "effect-network": "shops.csv",
		"market": "options.csv", "hedge": "states.csv", "policy": "junctions.csv",
	} {
		t.Run(run, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			if err := os.CopyFS(dir, os.DirFS("testdata/version2")); err != nil {
				t.Fatal(err)
			}
			wantCells(t, succeed(t, dir, "predict "+run+" --data "+inputs), read(t, dir, run+"/predictions.csv"))

			want := decode[summary](t, read(t, dir, run+"/summary.json"))
			got := decode[summary](t, succeed(t, dir, "resume "+run+" --json"))
			if got.Steps != want.Steps || got.Stop != want.Stop || math.Abs(got.Objective/want.Objective-1) > 1e-3 {
				t.Errorf("the run ended with %+v, and resumes to %+v", want, got)
			}
		})
	}
}

// wantCells checks that CSV text begins with the cells of another, but for the rounding of numbers.
func wantCells(t *testing.T, text, start string) {
	t.Helper()
	cells := func(text string) []string { return strings.Fields(strings.ReplaceAll(text, ",", " ")) }
	got := cells(text)
	for i, want := range cells(start) {
		if i >= len(got) {
			t.Fatalf("the predictions end early: %s", text)
		}
		a, _ := strconv.ParseFloat(got[i], 64)
		b, notNumber := strconv.ParseFloat(want, 64)
		if got[i] != want && (notNumber != nil || !(math.Abs(a-b) <= 1e-4*(1+math.Abs(b)))) {
			t.Errorf("cell %d is %s, and was %s", i+1, got[i], want)
		}
	}
}
