package mpi_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A standIn is rank 0 of a world whose other ranks do not exist. It counts the sums
// that it would send, and answers as if all had sent the same.
type standIn struct{ size, messages, bytes int }

func (*standIn) Rank() int                   { return 0 }
func (s *standIn) Size() int                 { return s.size }
func (*standIn) Broadcast([]byte, int) error { return nil }

func (s *standIn) Sum(v []float64) error {
	s.messages, s.bytes = s.messages+1, s.bytes+8*len(v)
	floats.Scale(float64(s.size), v)
	return nil
}

// seconds is Rabenseifner's cost of the sums, on a network with the given latency
// and bytes per second.
func (s *standIn) seconds(latency, bandwidth float64) float64 {
	n := float64(s.size)
	return float64(s.messages)*2*math.Ceil(math.Log2(n))*latency + 2*(n-1)/n*float64(s.bytes)/bandwidth
}

// BenchmarkProjection gives the projection of docs/reference/mpi.md, for a hedge of 1,186 parameters.
// On P ranks of one worker, a step that sends m messages of B bytes in all takes
//
//	T = compute + 2m·⌈log₂ P⌉·α + 2B·(P − 1)/(P·β).
//
// Compute is measured: the real code does the share of rank 0, which includes the costliest draw,
// while a standIn counts m and B. The latency α and the bandwidth β are assumed: 2 µs and 100 Gbit/s
// for InfiniBand, and 25 µs and 10 Gbit/s for Ethernet. The model leaves out the optimizer's step,
// and waiting for a rank that is slow by chance.
func BenchmarkProjection(b *testing.B) {
	hedge, err := losses.NewHedge(models.MLP(32, 32, 1).WithActivation(autodiff.SiLU),
		losses.Hedging{Spot: 1, Maturity: 1, Process: losses.GBM{Mu: 1, Sigma: 1}, Payoff: losses.Call{Strike: 3}})
	if err != nil {
		b.Fatal(err)
	}
	scheme := mlmc.Vanilla{MaxLevel: 8, Batch: 16384}
	for _, c := range []struct {
		name      string
		estimator mlmc.Estimator
		period    int // the steps after which the levels that are drawn repeat
	}{{"vanilla", scheme, 1}, {"delayed", mlmc.Delayed{Of: scheme}, 1 << scheme.MaxLevel}} {
		for size := 1; size <= 1024; size *= 4 {
			b.Run(fmt.Sprint(c.name, "/ranks-", size), func(b *testing.B) {
				world := &standIn{size: size}
				sampler, err := mlmc.NewSampler(hedge, c.estimator, mlmc.Setup{Workers: 1, Ranks: world})
				if err != nil {
					b.Fatal(err)
				}
				x, grad := hedge.Init(0), make([]float64, hedge.Spec().Dim)
				*world = standIn{size: size}
				for b.Loop() {
					for range c.period {
						if _, err := sampler.Estimate(b.Context(), grad, x); err != nil {
							b.Fatal(err)
						}
					}
				}
				steps, compute := float64(b.N*c.period), b.Elapsed().Seconds()
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(float64(sampler.Samples())/steps, "samples/step")
				b.ReportMetric(float64(world.messages)/steps, "messages/step")
				b.ReportMetric(float64(world.bytes)/steps, "B/step")
				b.ReportMetric(1e3*compute/steps, "compute-ms/step")
				b.ReportMetric(1e3*(compute+world.seconds(2e-6, 100e9/8))/steps, "infiniband-ms/step")
				b.ReportMetric(1e3*(compute+world.seconds(25e-6, 10e9/8))/steps, "ethernet-ms/step")
			})
		}
	}
}
