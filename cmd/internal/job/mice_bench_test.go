package job_test

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/trainers"
)

// BenchmarkQuadraticMICE times whole runs of SGD-MICE on one worker. A gradient of this
// problem is a few multiplications, so nearly all of the time is overhead. It also
// reports the largest index set, and the most memory that a run held after a step: as
// the samples grow a hundredfold, that follows the set.
func BenchmarkQuadraticMICE(b *testing.B) {
	for _, budget := range []string{"1e6", "1e7", "1e8"} {
		b.Run(fmt.Sprint("samples-", budget), func(b *testing.B) {
			j, err := job.Parse("quadratic", "--optimizer", "sgd-mice", "--workers", "1", "--budget", budget)
			if err != nil {
				b.Fatal(err)
			}
			train := func(hooks ...trainers.Hook) *trainers.Result {
				j.Hooks = hooks
				c, err := j.Config(b.Context())
				if err != nil {
					b.Fatal(err)
				}
				result, err := trainers.Train(b.Context(), j.Instance.Oracle, c)
				if err != nil {
					b.Fatal(err)
				}
				return result
			}
			var samples int64
			for b.Loop() {
				samples += train().Samples
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(samples), "ns/gradient")

			before, held, set, due := liveBytes(), 0.0, 0, int64(0)
			train(func(s trainers.Step) error {
				if set = max(set, s.SetSize); s.Samples >= due {
					held, due = max(held, liveBytes()-before), s.Samples+s.Samples/4
				}
				return nil
			})
			b.ReportMetric(float64(set), "members")
			b.ReportMetric(held/1024, "KiB")
		})
	}
}

func liveBytes() float64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc)
}
