package catalog_test

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/models"
)

// The target is 3·x, and x has the standard deviation 10. A shift of r adds an error of 3·r in
// the feature's units, and of 30·r in standard deviations.
func TestTheAttackRadiusIsInTheUnitsOfTheNoise(t *testing.T) {
	rows := "x,y\n" + strings.Repeat("-10,-30\n10,30\n", 200)
	for raw, want := range map[string]float64{"": 15 * 15, "--raw": 1.5 * 1.5} {
		get := droTrain(t, "dro", "--data - --divergence none --budget 2e5 --holdout 0.1 --attack-radius 0.5 "+raw, rows).Metrics.Get
		if got := get("holdout_attacked_mse"); !(math.Abs(got/want-1) < 0.01) || get("holdout_attacked_rows") != 40 {
			t.Errorf("with %q the error on %v attacked rows is %v, want %v on 40", raw, get("holdout_attacked_rows"), got, want)
		}
		if !math.IsNaN(get("ordinary_holdout_attacked_mse")) {
			t.Error("an ordinary fit is compared with another")
		}
	}
}

func TestBothClassifiersAreAttackedAndCharted(t *testing.T) {
	j := testkit.Must(job.Parse("dro", strings.Fields("--budget 1e5 --holdout 0.25 --loss logistic --attack-radius 0.3")...))(t)
	get := testkit.Must(j.Train(t.Context()))(t).Metrics.Get
	picture := testkit.Must(j.Instance.Picture(testkit.Must(j.Instance.Trained(make([]float64, 6)))(t)))(t)
	chart := picture.Charts[len(picture.Charts)-1]
	if len(chart.Series) != 2 || chart.Series[0].Name != "robust" || !strings.Contains(picture.Text, "shifts all 500") {
		t.Fatalf("the last chart is %+v, below the text %q", chart, picture.Text)
	}
	for i, prefix := range []string{"", "ordinary_"} {
		clean, attacked, curve := get(prefix+"holdout_accuracy"), get(prefix+"holdout_attacked_accuracy"), chart.Series[i].Y
		if !(attacked < clean-0.05 && attacked > 0.6) || math.Abs(curve[0]-clean) > 1e-12 || curve[len(curve)-1] != attacked {
			t.Errorf("the %sfit has the accuracies %v and, attacked, %v; its curve is %v", prefix, clean, attacked, curve)
		}
	}
	droWantUsage(t, "dro", map[string]string{"--attack-radius 1": "--holdout 0.2"})
}

func TestAModelWithoutNamesKeepsItsLossOnANamedTable(t *testing.T) {
	path := filepath.Join(t.TempDir(), "model.safetensors")
	spec := models.Spec{Schema: data.Schema{Numbered: 1}, Task: "dro", Loss: "huber", Settings: map[string]float64{"huber_delta": 0.75}}
	if err := testkit.Must(models.New(models.Linear(), []float64{1, 0}, spec))(t).Save(path); err != nil {
		t.Fatal(err)
	}
	s := droTrain(t, "dro", fmt.Sprint("--data - --divergence none --budget 1e4 --init ", path), "x,y\n1,1\n2,2.5\n3,2.5\n")
	if got := s.Metrics.Get("delta"); got != 0.75 {
		t.Errorf("Huber's delta is %v, want the model's 0.75", got)
	}
}
