package losses

import (
	"cmp"
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/losses/internal/paths"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Queueing holds the settings of [NewQueue]. The defaults are those of Hu et al.,
// appendix G.2, but for DemandShift, which is 0.1 there.
type Queueing struct {
	// Service is the distribution of service times at capacity 1. The default is
	// [ExponentialService].
	Service Service
	// Market and DemandShift are χ and a in the demand λ(p) = χ/(1 + e^(p−a)).
	// The default market is 10.
	Market, DemandShift float64
	// Holding is h, the cost of a customer in the system for a unit of time. The
	// default is 1.
	Holding float64
	// Staffing is c in the cost c·μ² of capacity. The default is 0.1.
	Staffing float64
	// Window is the number of last customers whose mean is a draw's result: a
	// power of two, the paper's m. The default is all of them, which wastes none.
	Window int
}

// A Queue is the joint choice of capacity μ and price p for one server with
// Poisson arrivals (Hu et al., section 4.2). Its parameters are (μ, p), and
//
//	F(μ, p) = h·E[customers in the steady state] + c·μ² − p·λ(p).
//
// A draw at level l follows 2^l customers from an empty system, in constant
// memory. With W a customer's wait and X the age of the busy period on arrival,
//
//	loss = h·λ·(W + 1/μ) + c·μ² − p·λ,  T = W + X + 1/μ,
//	∂/∂μ = 2c·μ − h·T·λ/μ,  ∂/∂p = −λ + (h·T − p)·λ′.
//
// It is safe for concurrent use.
type Queue struct{ s Queueing }

const (
	queueLevels = 18
	// mostLoad bounds λ/μ. From 1 on there is no steady state.
	mostLoad = 0.95
	// leastCapacity is the bound on μ, as a share of the market.
	leastCapacity = 0.01
)

// NewQueue returns the problem that s states.
func NewQueue(s Queueing) (*Queue, error) {
	if s.Service == nil {
		s.Service = ExponentialService
	}
	s.Market, s.Holding, s.Staffing = cmp.Or(s.Market, 10), cmp.Or(s.Holding, 1), cmp.Or(s.Staffing, 0.1)
	switch v := s.Service.Variance(); {
	case !(v >= 0) || math.IsInf(v, 1):
		return nil, fmt.Errorf("the variance of the service time is %v; the mean wait is finite only if that is", v)
	case !(math.Abs(s.DemandShift) <= math.MaxFloat64):
		return nil, fmt.Errorf("the demand shift is %v; it must be a finite number", s.DemandShift)
	case s.Window < 0 || s.Window&(s.Window-1) != 0:
		return nil, fmt.Errorf("the window is %d customers; it must be a power of two, or 0 for all", s.Window)
	}
	err := checkPositive(setting{"the market", s.Market}, setting{"the holding cost", s.Holding}, setting{"the staffing cost", s.Staffing})
	if err != nil {
		return nil, err
	}
	return &Queue{s}, nil
}

// Spec describes the problem.
func (q *Queue) Spec() mlmc.Spec {
	rates := mlmc.Rates{Bias: 1, Variance: 2, Cost: 1}
	if q.s.Window > 0 { // the decay is faster in the end, but begins late; the paper's choice
		rates.Variance = 1
	}
	return mlmc.Spec{Dim: 2, MaxLevel: queueLevels, Rates: rates, Chunk: 4096}
}

// Cost returns the customers in one draw.
func (*Queue) Cost(level int, _ bool) int64 { return 1 << level }

// Hints suggests how to train the problem.
func (q *Queue) Hints() mlmc.Hints {
	return mlmc.Hints{
		Budget: 20_000_000, Step: 8192, Level: queueLevels, Pilot: 2048, StepLimit: 1 << 16, Rate: 0.1,
		Pooled: q.s.Window == 0, // a window leaves a long draw as noisy as a short one
	}
}

// Init returns the paper's starting point, (9, 9).
func (*Queue) Init(mlmc.Key) []float64 { return []float64{9, 9} }

// Fingerprint identifies the settings in a checkpoint.
func (q *Queue) Fingerprint() string {
	s, stream := q.s, mlmc.Key(0).Stream()
	return fmt.Sprint("queue ", s.Service.Variance(), s.Service.Time(&stream), s.Market, s.DemandShift, s.Holding, s.Staffing, s.Window)
}

// Demand returns λ(p), the customers who arrive in a unit of time.
func (q *Queue) Demand(price float64) float64 {
	return q.s.Market / (1 + math.Exp(min(price-q.s.DemandShift, 300))) // the bound keeps 1/λ finite
}

// Sample computes draws, as [mlmc.Oracle] describes.
func (q *Queue) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	if err := engine.Check(q.Spec(), grad, x, draws); err != nil {
		return 0, err
	}
	capacity, price, demand := x[0], x[1], q.Demand(x[1])
	if !(capacity > 0) {
		return 0, fmt.Errorf("the capacity is %.3g; it must be positive, also after a perturbation, so lower the size of any", capacity)
	}
	// Everything is linear in W and X, and a coupled draw has no other terms.
	var total paths.Visit
	var plain float64
	path := paths.Queue{Service: q.s.Service, PerService: 1 / capacity, PerArrival: 1 / demand}
	for i := range draws {
		d := &draws[i]
		customers := 1 << d.Level
		window := customers
		if q.s.Window > 0 {
			window = min(window, q.s.Window)
		}
		path.Stream = d.Key.Stream()
		var sum paths.Visit
		if d.Coupled {
			sum = path.Difference(customers, window)
		} else {
			sum, plain = path.Sum(customers, window), plain+d.Weight
		}
		total.Wait += sum.Wait * d.Weight / float64(window)
		total.Age += sum.Age * d.Weight / float64(window)
	}
	sojourn := total.Wait + plain/capacity
	if grad != nil {
		delay, slope := q.s.Holding*(sojourn+total.Age), -demand*(1-demand/q.s.Market)
		grad[0] += plain*2*q.s.Staffing*capacity - delay*demand/capacity
		grad[1] += delay*slope - plain*(demand+price*slope)
	}
	return q.s.Holding*demand*sojourn + plain*(q.s.Staffing*capacity*capacity-price*demand), nil
}

// Objective returns F by the formula of Pollaczek and Khinchine. It is infinite
// unless the capacity exceeds the demand.
func (q *Queue) Objective(x []float64) (float64, bool) {
	if len(x) != 2 {
		return 0, false
	}
	capacity, demand := x[0], q.Demand(x[1])
	if capacity <= demand {
		return math.Inf(1), true
	}
	load := demand / capacity
	customers := load + load*load*(1+q.s.Service.Variance())/(2*(1-load))
	return q.s.Holding*customers + q.s.Staffing*capacity*capacity - x[1]*demand, true
}

// Project raises the capacity until the server is busy at most 95% of the time,
// and to at least a hundredth of the market.
func (q *Queue) Project(x []float64) error {
	if len(x) != 2 {
		return fmt.Errorf("a queue has 2 parameters, capacity and price, but %d values were given", len(x))
	}
	x[0] = max(x[0], q.lowestCapacity(x[1]))
	return nil
}

func (q *Queue) lowestCapacity(price float64) float64 {
	return max(q.Demand(price)/mostLoad, leastCapacity*q.s.Market)
}

// Review warns of a result that rests on a bound, makes no profit, or is more than
// 1% worse than a point nearby.
func (q *Queue) Review(x []float64) []string {
	switch value, ok := q.Objective(x); {
	case !ok:
	case value >= 0:
		return []string{"this capacity and price make no profit: either none do, or training began or ended at a price where " +
			"almost nobody comes and the gradient is flat; try Adam, a larger Config.Budget or another starting point"}
	case x[0] < 1.005*q.lowestCapacity(x[1]):
		return []string{"the capacity ended at its bound, a load of 95% or a hundredth of the market; the optimum may lie beyond"}
	default:
		if better, least := q.descend(x, value); value-least > 0.01*-least {
			return []string{fmt.Sprintf("training stopped short: the objective is %.4g, but %.4g at capacity %.4g and price %.4g; "+
				"start from there, or give the optimizer's Rate a higher value, or give a larger Config.Budget", value, least, better[0], better[1])}
		}
	}
	return nil
}

// descend follows the exact objective downhill from x, where it is least so far. A
// change of price keeps the load, as the valley of F runs that way.
func (q *Queue) descend(x []float64, least float64) ([]float64, float64) {
	for step, round := 0.25, 0; step > 1e-3 && round < 1000; round++ {
		before := least
		for _, move := range [][2]float64{{step, 0}, {-step, 0}, {0, step}, {0, -step}} {
			price := x[1] + move[1]
			next := []float64{max(x[0]*math.Exp(move[0])*q.Demand(price)/q.Demand(x[1]), q.lowestCapacity(price)), price}
			if value, _ := q.Objective(next); value < least {
				x, least = next, value
			}
		}
		if least == before {
			step /= 2
		}
	}
	return x, least
}
