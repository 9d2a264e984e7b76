package paths

import "github.com/nestgrad/nestgrad/mlmc"

// A Visit is what a customer meets: the wait W, and the age X of the busy period.
type Visit struct{ Wait, Age float64 }

// next is Lindley's recursion, for a customer who comes a gap after the last one.
func (v Visit) next(service, gap float64) Visit {
	if wait := v.Wait + service - gap; wait > 0 {
		return Visit{wait, v.Age + gap}
	}
	return Visit{}
}

// A Queue is the customers of one draw.
type Queue struct {
	Service, Arrivals      interface{ Time(s *mlmc.Stream) float64 }
	PerService, PerArrival float64 // mean times
	Stream                 mlmc.Stream
}

func (p *Queue) customer() (service, gap float64) {
	return p.Service.Time(&p.Stream) * p.PerService, p.Arrivals.Time(&p.Stream) * p.PerArrival
}

// Sum follows some customers from an empty system, and adds up the visits of the
// last window of them.
func (p *Queue) Sum(customers, window int) (sum Visit) {
	var v Visit
	for left := customers; left > 0; left-- {
		if v = v.next(p.customer()); left <= window {
			sum.Wait, sum.Age = sum.Wait+v.Wait, sum.Age+v.Age
		}
	}
	return sum
}

// Difference is Sum, less the same for a coarse system that starts empty half-way
// along and shares the remaining customers. The two agree for good once the fine
// one has emptied, which is why the variance falls. (The paper compares one
// system at two times, and the variance of that does not fall.)
//
// If the window holds all customers, this is the antithetic difference: the first
// half is a coarse system too, and cancels exactly.
func (p *Queue) Difference(customers, window int) (sum Visit) {
	var fine, coarse Visit
	for range customers / 2 {
		fine = fine.next(p.customer())
	}
	for left := customers / 2; left > 0 && fine != coarse; left-- {
		service, gap := p.customer()
		if fine, coarse = fine.next(service, gap), coarse.next(service, gap); left <= window {
			sum.Wait, sum.Age = sum.Wait+(fine.Wait-coarse.Wait), sum.Age+(fine.Age-coarse.Age)
		}
	}
	return sum
}
