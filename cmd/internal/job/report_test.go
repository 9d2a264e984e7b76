package job

import (
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

func TestAFailureToDrawLosesNothing(t *testing.T) {
	for want, picture := range map[string]catalog.Picture{
		"could not be drawn: no ink": func(catalog.Trained) (*report.Section, error) { return nil, errors.New("no ink") },
		"could not be drawn: no pen": func(catalog.Trained) (*report.Section, error) { panic("no pen") },
		"cannot draw": func(catalog.Trained) (*report.Section, error) {
			return &report.Section{Charts: []report.Chart{{Series: []report.Series{{Y: []float64{1}}}}}}, nil
		},
	} {
		j, dir := builtQuadratic(t), t.TempDir()
		j.Instance.Picture = picture
		if s, err := j.TrainInto(t.Context(), trainers.Checkpoints{Dir: dir}); s == nil || err != nil {
			t.Fatal(err)
		}
		page, _ := os.ReadFile(filepath.Join(dir, report.File))
		if !strings.Contains(string(page), want) || !strings.Contains(string(page), `alt="The whole run`) {
			t.Errorf("the page lacks %q or its learning curve", want)
		}
	}
}

func TestAReportThatCannotBeWrittenIsOnlyANotice(t *testing.T) {
	j, dir, notices := builtQuadratic(t), t.TempDir(), ""
	j.Notify = func(notice string) { notices += notice }
	j.Hooks = []trainers.Hook{func(trainers.Step) error { return os.MkdirAll(filepath.Join(dir, report.File, "in the way"), 0o777) }}
	if s, err := j.TrainInto(t.Context(), trainers.Checkpoints{Dir: dir}); s == nil || err != nil || !strings.Contains(notices, "report was not written") {
		t.Fatalf("the error is %v, and the notices are %q", err, notices)
	}
	for _, name := range []string{ParamsFile, summaryFile} {
		if _, err := os.Stat(filepath.Join(dir, name)); err != nil {
			t.Error(err)
		}
	}
}

func builtQuadratic(t *testing.T) *Job {
	j, err := Parse("quadratic", "--budget", "2000")
	if err == nil {
		err = j.Build(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	return j
}

// noisyHistory has records of 1 to 7 steps, each of which has the given loss.
func noisyHistory(loss func(samples float64, s *mlmc.Stream) float64) curve {
	var history []trainers.Record
	var r trainers.Record
	stream := mlmc.Key(1).Stream()
	for i := range 6000 {
		steps := int64(1 + i%7)
		r.Step, r.Samples, r.Loss = r.Step+steps, r.Samples+10*steps, 0
		for range steps {
			r.Loss += loss(float64(r.Samples), &stream) / float64(steps)
		}
		history = append(history, r)
	}
	return curveOf(history, func(r trainers.Record) float64 { return r.Loss })
}

func TestTheSmoothedLossIsUnbiasedAndItsBandHonest(t *testing.T) {
	trend := func(samples float64) float64 { return 20 - samples/1e4 }
	// The noise has mean 0, and a median below that.
	mean := noisyHistory(func(samples float64, s *mlmc.Stream) float64 { return trend(samples) + s.Exponential() - 1 }).smoothed(100, false)
	var sum, squares float64
	for i, y := range mean.Y {
		z := (y - trend(mean.X[i])) / ((mean.High[i] - y) / 2)
		sum, squares = sum+z, squares+z*z
	}
	if n := float64(len(mean.Y)); n < 90 || math.Abs(sum) > 4*math.Sqrt(n) || math.Abs(squares-n) > 4*math.Sqrt(2*n) {
		t.Errorf("over %v stretches the errors, in standard errors, have mean %v and mean square %v", n, sum/n, squares/n)
	}
}

func TestTheLossIsScaledToItsBulk(t *testing.T) {
	falling := func(samples float64, _ *mlmc.Stream) float64 { return 100 / samples }
	if y := noisyHistory(falling).chart("", 30).Y; !y.Log {
		t.Errorf("a loss that falls by orders of magnitude has the axis %+v", y)
	}
	wild := noisyHistory(func(samples float64, s *mlmc.Stream) float64 { return falling(samples, s) + s.Normal() })
	wild.values[5000] = 1000
	if y := wild.chart("", 30).Y; y.Log || y.Min >= 0 || y.Max > 20 {
		t.Errorf("a loss that is often negative, with one far record, has the axis %+v", y)
	}
}

// BenchmarkReport draws each problem's page, with a history of full length.
func BenchmarkReport(b *testing.B) {
	history := make([]trainers.Record, 1000)
	for i := range history {
		history[i] = trainers.Record{Step: int64(i + 1), Samples: int64(i+1) * 1000, Loss: math.Sin(float64(i))}
	}
	for _, e := range catalog.Entries {
		b.Run(e.Name, func(b *testing.B) {
			j := New(e)
			c, err := j.Config(b.Context())
			if err != nil {
				b.Fatal(err)
			}
			start, err := trainers.Start(j.Instance.Oracle, c)
			if err != nil {
				b.Fatal(err)
			}
			s := &Summary{Samples: 2, SamplesByLevel: []int64{1, 1}, Result: &trainers.Result{Params: start, History: history}}
			for b.Loop() {
				page := j.page(s)
				if err := page.WriteHTML(io.Discard); err != nil || len(page.Warnings) > 0 {
					b.Fatal(err, page.Warnings)
				}
			}
		})
	}
}
