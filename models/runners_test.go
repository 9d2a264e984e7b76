package models_test

import (
	"runtime"
	"testing"
	"time"
	"weak"

	"github.com/nestgrad/nestgrad/models"
)

func collectTwice() {
	runtime.GC()
	runtime.GC()
}

func TestAModelStaysWarm(t *testing.T) {
	m, row := randomModel(models.MLP(8, 1), numbered(2)), randomRows(1, 2)
	collecting := testing.AllocsPerRun(5, collectTwice)
	served := testing.AllocsPerRun(5, func() {
		collectTwice()
		must(m.Predict(row))
	})
	if served > collecting+3 {
		t.Errorf("a prediction after two collections makes %v allocations, but needs only its input and output", served-collecting)
	}
}

func TestAModelForgetsItsPredictions(t *testing.T) {
	m := randomModel(models.MLP(3, 2), numbered(1))
	predictions := weak.Make(&must(m.Predict(randomRows(100, 1)))[0])
	runtime.GC()
	if predictions.Value() != nil {
		t.Error("an idle runner keeps the last predictions alive")
	}
	runtime.KeepAlive(m)
}

// BenchmarkPredictOneRow times a prediction that follows another at once, and one
// that follows two garbage collections, which are not counted in its ns/row.
func BenchmarkPredictOneRow(b *testing.B) {
	m, row := randomModel(models.Conv(mnist), numbered(mnist.Size())), randomRows(1, mnist.Size())
	run := func(b *testing.B, between func()) {
		must(m.Predict(row))
		var spent time.Duration
		b.ReportAllocs()
		for b.Loop() {
			between()
			start := time.Now()
			must(m.Predict(row))
			spent += time.Since(start)
		}
		b.ReportMetric(float64(spent.Nanoseconds())/float64(b.N), "ns/row")
	}
	b.Run("busy", func(b *testing.B) { run(b, func() {}) })
	b.Run("after-collections", func(b *testing.B) { run(b, collectTwice) })
}
