package embedding_test

import (
	"testing"

	"github.com/nestgrad/nestgrad/internal/embedding"
)

type (
	both interface {
		Sample() int
		Fork() int
	}
	base        struct{ n int }
	inheriting  struct{ *base }
	byInterface struct{ both }
	byValue     struct{ both }
	byPointer   struct{ base }
	complete    struct{ both }
	forking     struct{ both }
	mixin       struct{}
	mixed       struct{ mixin }
	shallow     struct {
		inheriting
		mixin
	}
	generic[T any]         struct{ both }
	genericComplete[T any] struct{ both }
	genericPlain[T any]    struct{ both }
)

func (b *base) Sample() int             { return b.n }
func (*base) Fork() int                 { return 1 }
func (w byValue) Sample() int           { return w.both.Sample() + 1 }
func (w *byPointer) Sample() int        { return w.base.Sample() }
func (complete) Sample() int            { return 2 }
func (complete) Fork() int              { return 2 }
func (forking) Fork() int               { return 3 }
func (mixin) Fork() int                 { return 4 }
func (mixed) Sample() int               { return 4 }
func (shallow) Sample() int             { return 5 }
func (generic[T]) Sample() int          { return 6 }
func (*genericComplete[T]) Sample() int { return 7 }
func (*genericComplete[T]) Fork() int   { return 7 }

func TestAMethodIsOutdatedOnlyBelowAnOverride(t *testing.T) {
	b := &base{}
	for outdated, all := range map[bool][]both{
		true: {
			byValue{b}, &byValue{b}, &byPointer{}, byInterface{byValue{b}}, byValue{complete{b}}, byValue{forking{b}},
			struct{ *byPointer }{&byPointer{}}, &struct{ byPointer }{}, generic[int]{b}, &generic[*base]{b},
		},
		false: {
			b, inheriting{b}, &inheriting{b}, byInterface{b}, struct{ both }{b}, complete{b}, &complete{b}, byInterface{&complete{b}},
			forking{byValue{b}}, mixed{}, shallow{inheriting: inheriting{b}}, inheriting{}, byInterface{},
			&genericComplete[int]{b}, genericPlain[int]{b},
		},
	} {
		for i, o := range all {
			if embedding.Outdated(o, "Fork", o, "Sample") != outdated {
				t.Errorf("case %d, %T: want Outdated to be %v", i, o, outdated)
			}
		}
	}
}

type sampler interface{ Sample() int }

type looping struct {
	*looping
	sampler
}

func TestHoldsLooksBehindAnInterface(t *testing.T) {
	loop := &looping{sampler: &base{}}
	if loop.looping = loop; !embedding.Holds(struct{ inner sampler }{loop}, "Fork", "Sample") || embedding.Outdated(loop.sampler, "Fork", loop, "Sample") {
		t.Error("the base's Fork was not found, or was taken for outdated")
	}
	if loop.sampler = nil; embedding.Holds(loop, "Fork", "Sample") || embedding.Holds(struct{ other mixin }{}, "Fork", "Sample") {
		t.Error("a Fork was found outside any sampler")
	}
}
