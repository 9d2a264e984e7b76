package losses

import (
	"fmt"

	"github.com/nestgrad/nestgrad/mlmc"
)

// Sample computes draws, as [mlmc.Oracle] describes.
func (q *Queue) Sample(grad, x []float64, draws []mlmc.Draw) (float64, error) {
	if len(x) != 2 || grad != nil && len(grad) != 2 {
		return 0, fmt.Errorf("a queue has 2 parameters, capacity and price, but x has %d and the gradient %d", len(x), len(grad))
	}
	capacity, price, demand := x[0], x[1], q.Demand(x[1])
	if !(capacity > 0) {
		return 0, fmt.Errorf("the capacity is %.3g; it must be positive, also after a perturbation, so lower the size of any", capacity)
	}
	// Everything is linear in W and X, and a coupled draw has no other terms.
	var total queueVisit
	var plain float64
	path := queuePath{service: q.s.Service, perService: 1 / capacity, perArrival: 1 / demand}
	for i := range draws {
		d := &draws[i]
		if d.Level < 0 || d.Level > queueLevels || d.Level == 0 && d.Coupled {
			return 0, fmt.Errorf("the draw %+v does not exist: the levels go from 0 to %d, and level 0 is plain", *d, queueLevels)
		}
		customers := 1 << d.Level
		window := customers
		if q.s.Window > 0 {
			window = min(window, q.s.Window)
		}
		path.stream = d.Key.Stream()
		var sum queueVisit
		if d.Coupled {
			sum = path.difference(customers, window)
		} else {
			sum, plain = path.sum(customers, window), plain+d.Weight
		}
		total.wait += sum.wait * d.Weight / float64(window)
		total.age += sum.age * d.Weight / float64(window)
	}
	sojourn := total.wait + plain/capacity
	if grad != nil {
		delay, slope := q.s.Holding*(sojourn+total.age), -demand*(1-demand/q.s.Market)
		grad[0] += plain*2*q.s.Staffing*capacity - delay*demand/capacity
		grad[1] += delay*slope - plain*(demand+price*slope)
	}
	return q.s.Holding*demand*sojourn + plain*(q.s.Staffing*capacity*capacity-price*demand), nil
}

// A queueVisit is what a customer meets: the wait W, and the age X of the busy period.
type queueVisit struct{ wait, age float64 }

// next is Lindley's recursion, for a customer who comes a gap after the last one.
func (v queueVisit) next(service, gap float64) queueVisit {
	if wait := v.wait + service - gap; wait > 0 {
		return queueVisit{wait, v.age + gap}
	}
	return queueVisit{}
}

// A queuePath is the customers of one draw.
type queuePath struct {
	service                Service
	perService, perArrival float64 // mean times
	stream                 mlmc.Stream
}

func (p *queuePath) customer() (service, gap float64) {
	return p.service.Time(&p.stream) * p.perService, p.stream.Exponential() * p.perArrival
}

// sum follows some customers from an empty system, and adds up the visits of the
// last window of them.
func (p *queuePath) sum(customers, window int) (sum queueVisit) {
	var v queueVisit
	for left := customers; left > 0; left-- {
		if v = v.next(p.customer()); left <= window {
			sum.wait, sum.age = sum.wait+v.wait, sum.age+v.age
		}
	}
	return sum
}

// difference is sum, less the same for a coarse system that starts empty half-way
// along and shares the remaining customers. The two agree for good once the fine
// one has emptied, which is why the variance falls. (The paper compares one
// system at two times, and the variance of that does not fall.)
//
// If the window holds all customers, this is the antithetic difference: the first
// half is a coarse system too, and cancels exactly.
func (p *queuePath) difference(customers, window int) (sum queueVisit) {
	var fine, coarse queueVisit
	for range customers / 2 {
		fine = fine.next(p.customer())
	}
	for left := customers / 2; left > 0 && fine != coarse; left-- {
		service, gap := p.customer()
		if fine, coarse = fine.next(service, gap), coarse.next(service, gap); left <= window {
			sum.wait, sum.age = sum.wait+(fine.wait-coarse.wait), sum.age+(fine.age-coarse.age)
		}
	}
	return sum
}
