package losses

import (
	"math"

	"github.com/nestgrad/nestgrad/mlmc"
)

// A Service is a distribution of service times with mean 1: [ExponentialService],
// [ErlangService], [HyperexponentialService] or one of your own.
type Service interface {
	// Time draws a service time from s. It may be called from several
	// goroutines at once.
	Time(s *mlmc.Stream) float64
	// Variance returns the variance of Time.
	Variance() float64
}

// The service times of Hu et al., appendix G.2.
var (
	// ExponentialService has variance 1.
	ExponentialService Service = exponentialService{}
	// ErlangService is the mean of ten exponential times. Its variance is 0.1.
	ErlangService Service = erlangService{}
	// HyperexponentialService is one of ten exponential times, with equal chances
	// and rates in proportion to 1, 4, …, 100. Its variance is 8.01.
	HyperexponentialService Service = newHyperexponentialService()
)

const servicePhases = 10

type exponentialService struct{}

func (exponentialService) Time(s *mlmc.Stream) float64 { return s.Exponential() }
func (exponentialService) Variance() float64           { return 1 }

type erlangService struct{}

// Time takes one logarithm for all phases. The product is at least 2⁻⁵³⁰.
func (erlangService) Time(s *mlmc.Stream) float64 {
	product := 1.0
	for range servicePhases {
		product *= 1 - s.Float64()
	}
	return -math.Log(product) / servicePhases
}

func (erlangService) Variance() float64 { return 1.0 / servicePhases }

type hyperexponentialService struct{ means [servicePhases]float64 }

func newHyperexponentialService() *hyperexponentialService {
	var h hyperexponentialService
	var mean float64 // the paper rounds it to 0.155
	for i := range h.means {
		h.means[i] = 1 / float64((i+1)*(i+1))
		mean += h.means[i] / servicePhases
	}
	for i := range h.means {
		h.means[i] /= mean
	}
	return &h
}

func (h *hyperexponentialService) Time(s *mlmc.Stream) float64 {
	return h.means[s.IntN(servicePhases)] * s.Exponential()
}

func (h *hyperexponentialService) Variance() float64 {
	var second float64
	for _, mean := range h.means {
		second += 2 * mean * mean / servicePhases
	}
	return second - 1
}
