package losses

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/nestgrad/nestgrad/internal/former"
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
	// Arrivals is the distribution of the times between arrivals, which are independent, at a
	// demand of 1. Its variance may be infinite. The default, [ExponentialService], makes a Poisson stream.
	Arrivals Service
	// Demand is the demand curve λ(p). The default is the logistic one below.
	Demand Demand
	// Market and DemandShift are χ and a in the demand λ(p) = χ/(1 + e^(p−a)).
	// The default market is 10. They cannot go with a Demand.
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

// A Queue is the joint choice of capacity μ and price p for one server (Hu et al.,
// section 4.2). Its parameters are (μ, p), and
//
//	F(μ, p) = h·E[customers in the steady state] + c·μ² − p·λ(p).
//
// A draw at level l follows 2^l customers from an empty system, in constant
// memory. With W a customer's wait and X the age of the busy period on arrival,
//
//	loss = h·λ·(W + 1/μ) + c·μ² − p·λ,  T = W + X + 1/μ,
//	∂/∂μ = 2c·μ − h·T·λ/μ,  ∂/∂p = −λ + (h·T − p)·λ′.
//
// These hold for any distributions of service and arrivals, since μ and λ only scale the times.
// A Queue is safe for concurrent use.
type Queue struct {
	s Queueing
	outlook
}

const (
	queueLevels = 18
	// mostLoad bounds λ/μ. From 1 on there is no steady state.
	mostLoad = 0.95
)

// NewQueue returns the problem that s states.
func NewQueue(s Queueing) (*Queue, error) {
	if s.Demand != nil && (s.Market != 0 || s.DemandShift != 0) {
		return nil, errors.New("Queueing.Market and Queueing.DemandShift shape the default demand, which Queueing.Demand replaces; leave them out")
	}
	if f, ok := s.Demand.(DemandFunc); ok && f == nil {
		return nil, errors.New("Queueing.Demand is a nil function; give one, or leave the field out")
	}
	isZero := s == Queueing{}
	s.Service, s.Arrivals = cmp.Or(s.Service, ExponentialService), cmp.Or(s.Arrivals, ExponentialService)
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
	q := &Queue{s: s}
	if err == nil && !q.isPoisson() {
		err = checkArrivals(s.Arrivals)
	}
	if err == nil && s.Demand != nil {
		err = q.checkDemand()
	}
	if err != nil {
		return nil, err
	}
	if q.surveyMarket(); isZero {
		q.start = paperStart
	}
	q.Change = former.Changed(paperStart, q.start)
	return q, nil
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
	h := mlmc.Hints{
		Budget: 20_000_000, Step: 8192, Level: queueLevels, Pilot: 2048, StepLimit: 1 << 16, Rate: 0.1 * q.priceUnit,
		Pooled: q.s.Window == 0, // a window leaves a long draw as noisy as a short one
	}
	if q.s.Demand != nil { // its prices and profits may be of any size
		h.Perturbation, h.Scale = 0.1*q.priceUnit, q.fluidProfit(q.guess[1])
	}
	return h
}

// Fingerprint identifies the settings in a checkpoint.
func (q *Queue) Fingerprint() string {
	s, stream := q.s, mlmc.Key(0).Stream()
	text := fmt.Sprint("queue ", s.Service.Variance(), s.Service.Time(&stream), s.Market, s.DemandShift, s.Holding, s.Staffing, s.Window)
	if !q.isPoisson() {
		text += fmt.Sprintf(" arrivals %.9g %.9g", s.Arrivals.Variance(), s.Arrivals.Time(&stream))
	}
	if s.Demand != nil {
		text += fmt.Sprintf(" demand %.9g %.9g %.9g", q.arrivalRate(q.priceUnit), q.arrivalRate(2*q.priceUnit), q.arrivalRate(4*q.priceUnit))
	}
	return text
}

func (q *Queue) isPoisson() bool { return q.s.Arrivals == ExponentialService }

// Sample computes draws, as [mlmc.Oracle] describes.
func (q *Queue) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	if err := engine.Check(q.Spec(), grad, x, draws); err != nil {
		return 0, err
	}
	capacity, price, demand := x[0], x[1], q.arrivalRate(x[1])
	if !(capacity > 0) {
		return 0, fmt.Errorf("the capacity is %.3g; it must be positive, also after a perturbation, so lower the size of any", capacity)
	}
	if err := q.checkPrice(price); err != nil {
		return 0, err
	}
	// Everything is linear in W and X, and a coupled draw has no other terms.
	var total paths.Visit
	var plain float64
	path := paths.Queue{Service: q.s.Service, Arrivals: q.s.Arrivals, PerService: 1 / capacity, PerArrival: 1 / demand}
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
		delay, slope := q.s.Holding*(sojourn+total.Age), q.demandSlope(price)
		grad[0] += plain*2*q.s.Staffing*capacity - delay*demand/capacity
		grad[1] += delay*slope - plain*(demand+price*slope)
	}
	return q.s.Holding*demand*sojourn + plain*(q.s.Staffing*capacity*capacity-price*demand), nil
}

// Objective returns F by the formula of Pollaczek and Khinchine. It is infinite unless the
// capacity exceeds the demand. The formula holds only for Poisson arrivals; for others the
// result is false, and [mlmc.Evaluate] simulates.
func (q *Queue) Objective(x []float64) (float64, bool) {
	if len(x) != 2 || !q.isPoisson() {
		return 0, false
	}
	return q.approximate(x), true
}

// approximate returns F with Kingman's approximation of the wait, which is exact for Poisson arrivals.
func (q *Queue) approximate(x []float64) float64 {
	capacity, demand := x[0], q.arrivalRate(x[1])
	if capacity <= demand {
		return math.Inf(1)
	}
	load := demand / capacity
	customers := load + load*load*(q.s.Arrivals.Variance()+q.s.Service.Variance())/(2*(1-load))
	return q.s.Holding*customers + q.s.Staffing*capacity*capacity - x[1]*demand
}

// Project raises the capacity until the server is busy at most 95% of the time. It also keeps the
// capacity positive, by a bound of at most a tenth of the start's.
func (q *Queue) Project(x []float64) error {
	if len(x) != 2 {
		return fmt.Errorf("a queue has 2 parameters, capacity and price, but %d values were given", len(x))
	}
	x[0] = max(x[0], q.lowestCapacity(x[1]))
	return q.checkPrice(x[1])
}

func (q *Queue) lowestCapacity(price float64) float64 {
	return max(q.arrivalRate(price)/mostLoad, q.leastCapacity)
}
