package losses_test

import (
	"fmt"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// BenchmarkHedge times draws on the default network. It also sends as many rows
// through the network alone: the rest is simulation and bookkeeping. The memory
// is what a worker allocates, from its start to the end of its first draw.
func BenchmarkHedge(b *testing.B) {
	net := models.MLP(32, 32, 1).WithActivation(autodiff.SiLU)
	p := testkit.Must(losses.NewHedge(net, atTheMoney(1)))(b)
	x, grad := p.Init(1), make([]float64, p.Spec().Dim)
	for _, level := range []int{0, 3, 6, 9, 12} {
		b.Run(fmt.Sprint("level-", level), func(b *testing.B) {
			draws := slices.Repeat([]mlmc.Draw{{Level: level, Coupled: level > 0, Weight: 1}}, max(1, 48>>level))
			var worker mlmc.Oracle
			memory := allocatedBy(func() {
				worker = testkit.Must(p.Fork())(b)
				testkit.Must(worker.Sample(grad, x, draws))(b)
			})
			rows := len(draws) * int(p.Cost(level, level > 0))
			networkAlone := networkPasses(b, net, rows)
			var whole, network time.Duration
			for b.Loop() {
				for i := range draws {
					draws[i].Key = draws[i].Key.Child(uint64(i))
				}
				start := time.Now()
				testkit.Must(worker.Sample(grad, x, draws))(b)
				middle := time.Now()
				networkAlone(x, grad)
				whole, network = whole+middle.Sub(start), network+time.Since(middle)
			}
			b.ReportMetric(float64(whole.Nanoseconds())/float64(b.N), "ns/op")
			b.ReportMetric(100*(1-network.Seconds()/whole.Seconds()), "%bookkeeping")
			b.ReportMetric(memory/1024, "KiB/worker")
		})
	}
}

// networkPasses returns the network's share of the work on the given rows, in tiles of the
// size that a hedge uses.
func networkPasses(b *testing.B, net models.Network, rows int) func(x, grad []float64) {
	program := testkit.Must(net.Compile(2))(b)
	runner, tile := testkit.Must(program.NewRunner())(b), 2048
	inputs, outputs := make([]float64, 2*tile), make([]float64, tile)
	stream := mlmc.Key(0).Stream()
	stream.Normals(inputs)
	return func(x, grad []float64) {
		runner.Load(x[:program.Dim()])
		for done := 0; done < rows; done += tile {
			n := min(tile, rows-done)
			err := runner.Forward(outputs[:n], inputs[:2*n], nil)
			if err == nil {
				err = runner.Backward(outputs[:n])
			}
			if err != nil {
				b.Fatal(err)
			}
		}
		runner.AddGradient(grad[:program.Dim()], 1)
	}
}

func allocatedBy(do func()) float64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	do()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}
