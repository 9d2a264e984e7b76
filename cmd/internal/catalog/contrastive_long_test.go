//go:build long

package catalog_test

import (
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
	"github.com/nestgrad/nestgrad/trainers"
)

func TestLongContrastiveWithNoFlagsReachesItsAccuracy(t *testing.T) {
	testkit.SkipIfShort(t)
	t.Parallel()
	s, _ := trainContrastive(t)
	if got := s.Metrics.Get("probe_accuracy"); !(got >= 0.983) || s.Scheme != "plain" || s.Metrics.Get("holdout_negatives") != 4096 {
		t.Errorf("%s gives %v", s.Scheme, s.Metrics)
	}
	if s.Stop != trainers.StopBudget || s.Warnings != nil {
		t.Errorf("the run stopped by %s, and warned %q", s.Stop, s.Warnings)
	}
}

// The limits are two standard errors below the manual's figures.
func TestLongContrastiveOnCIFARReachesItsAccuracy(t *testing.T) {
	t.Parallel()
	s, _ := trainContrastive(t, "--data", publicdata.Path(t, "cifar10-jpeg.tar.gz"))
	t.Log(s.Metrics)
	if !(s.Metrics.Get("probe_accuracy") >= 0.708 && s.Metrics.Get("neighbour_accuracy") >= 0.611) || s.Warnings != nil {
		t.Errorf("the scores are %v, and the warnings %q", s.Metrics, s.Warnings)
	}
	if untrained := s.Metrics.Get("untrained_probe_accuracy"); !(untrained > 0.565 && untrained < 0.595) {
		t.Errorf("the untrained encoder scores %v, and the manual says 0.58", untrained)
	}
}

func TestLongResNetLowersTheLossOnFilesInTheLayoutOfCIFAR(t *testing.T) {
	testkit.SkipIfShort(t)
	t.Parallel()
	j, err := job.Parse("contrastive", "--data", stripesAsCIFAR(t, 256, 2), "--model", "resnet18",
		"--base", "8", "--max-level", "1", "--batch", "1", "--epochs", "2", "--lr", "1e-4")
	if err != nil {
		t.Fatal(err)
	}
	var losses []float64
	j.Hooks = []trainers.Hook{func(s trainers.Step) error { losses = append(losses, s.Loss); return nil }}
	c, err := j.Config(t.Context())
	if err == nil {
		_, err = trainers.Train(t.Context(), j.Instance.Oracle, c)
	}
	if err != nil {
		t.Fatal(err)
	}
	const window = 12
	first, firstSpread := stat.MeanStdDev(losses[:window], nil)
	last, lastSpread := stat.MeanStdDev(losses[len(losses)-window:], nil)
	t.Logf("in %d steps the loss goes from %.3f ± %.3f to %.3f ± %.3f", len(losses), first, firstSpread, last, lastSpread)
	if last > first-2*(stat.StdErr(firstSpread, window)+stat.StdErr(lastSpread, window)) {
		t.Error("the loss does not fall beyond its noise")
	}
}
