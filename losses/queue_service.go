package losses

import (
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/mlmc"
)

// A Service is a distribution of times with mean 1, for a queue's service or for the gaps between
// its arrivals: [ExponentialService], [ErlangService], [HyperexponentialService], [DeterministicService]
// or one of your own.
type Service interface {
	// Time draws a time from s. It may be called from several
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

// DeterministicService is always 1, as the gaps between appointments are.
var DeterministicService Service = deterministicService{}

// checkArrivals verifies on a sample that the times between arrivals have mean 1.
func checkArrivals(arrivals Service) error {
	const n = 1 << 14
	variance := arrivals.Variance()
	if !(variance >= 0) {
		return fmt.Errorf("Queueing.Arrivals has the variance %v; it must be 0 or more", variance)
	}
	mean, stream := 0.0, mlmc.Key(0).Stream()
	for range n {
		gap := arrivals.Time(&stream)
		if !(gap >= 0) || math.IsInf(gap, 1) {
			return fmt.Errorf("Queueing.Arrivals gave the time %v; every time must be finite, and 0 or more", gap)
		}
		mean += gap / n
	}
	if math.Abs(mean-1) > 1e-3+8*math.Sqrt(variance/n) {
		return fmt.Errorf("the times of Queueing.Arrivals have a mean of about %.3g; divide them by their mean, since the demand sets their scale", mean)
	}
	return nil
}

type deterministicService struct{}

func (deterministicService) Time(*mlmc.Stream) float64 { return 1 }
func (deterministicService) Variance() float64         { return 0 }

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
