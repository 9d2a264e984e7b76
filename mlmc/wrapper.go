package mlmc

import "github.com/nestgrad/nestgrad/internal/embedding"

// A Wrapper is an oracle that adds to another over the same parameters. Whatever optional
// interface it lacks, such as [Hinter], [FiniteSum], [Namer] or those of package trainers, is
// looked for in the oracle that Unwrap returns.
type Wrapper interface {
	Unwrap() Oracle
}

// mostWrappers ends the search in a chain of wrappers that leads back to itself.
const mostWrappers = 100

// As returns the first oracle that is a T, among o and those that it wraps. Every optional
// interface of an oracle is looked up in this way.
//
// A wrapper that has a Sample of its own computes something else than the oracle within it. So
// As does not take that oracle's Fork for the wrapper's as a [Forker], nor its Objective as an
// [Exact], whether they come through Unwrap or are promoted from an embedded field.
func As[T any](o Oracle) (found T, ok bool) {
	holder, ok := holderOf[T](o)
	switch any(&found).(type) {
	case *Forker:
		ok = ok && !embedding.Outdated(holder, "Fork", o, "Sample")
	case *Exact:
		ok = ok && !embedding.Outdated(holder, "Objective", o, "Sample")
	}
	if ok {
		found = holder
	}
	return found, ok
}

// holderOf is As without regard to Sample.
func holderOf[T any](o Oracle) (found T, ok bool) {
	for range mostWrappers {
		wrapper, wraps := o.(Wrapper)
		if found, ok = o.(T); ok || !wraps {
			break
		}
		o = wrapper.Unwrap()
	}
	return found, ok
}

// A lender is the fork of an oracle whose own Sample is safe for concurrent use.
type lender interface {
	// SampleThrough calls a wrapper's Sample. If that passes the draws on to the oracle, the
	// fork may compute them, and so share a large one with idle workers.
	SampleThrough(wrapper Oracle, grad, x []float64, draws []Draw) (float64, error)
}

// A wrappedFork stands for the fork that a wrapper lacks.
type wrappedFork struct {
	Oracle // the wrapper
	inner  lender
}

func (f wrappedFork) Sample(grad, x []float64, draws []Draw) (float64, error) {
	return f.inner.SampleThrough(f.Oracle, grad, x, draws)
}

// A forking says how workers get their oracles.
type forking struct {
	oracle  Oracle
	forker  Forker // nil if all use the oracle itself
	wrapped bool   // whether the forks are those of an oracle within it
	serial  bool   // whether it must have a single worker
}

func forkingOf(o Oracle) (forking, error) {
	inner, hasFork := holderOf[Forker](o)
	if own, ok := As[Forker](o); ok || !hasFork {
		return forking{oracle: o, forker: own}, nil
	}
	fork, err := inner.Fork()
	if _, lends := fork.(lender); lends {
		return forking{oracle: o, forker: inner, wrapped: true}, err
	}
	// The wrapper calls a Sample that need not be safe for concurrent use.
	return forking{oracle: o, serial: true}, err
}

// fork returns the oracle of the worker to whom p lends the others.
func (f forking) fork(p Parallel) (Oracle, error) {
	if f.forker == nil {
		return f.oracle, nil
	}
	fork, err := f.forker.Fork()
	if err != nil {
		return nil, err
	}
	if splitter, ok := As[Splitter](fork); ok {
		splitter.SplitWith(p)
	}
	if inner, lends := fork.(lender); f.wrapped && lends {
		return wrappedFork{f.oracle, inner}, nil
	}
	return fork, nil
}

const serialWarning = "the problem overrides the Sample of an mlmc.Forker but not its Fork, so it runs on one worker; " +
	"give it a Fork that wraps a fork of the inner problem"
