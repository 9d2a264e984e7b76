package kernel

import (
	"slices"
	"strings"
	"testing"
)

func TestUse(t *testing.T) {
	before := Active()
	for _, path := range Paths() {
		restore, err := Use(path)
		if err != nil || Active() != path {
			t.Errorf("Use(%s) = %v, and %s is active", path, err, Active())
		}
		restore()
	}
	if _, err := Use("mmx"); err == nil || Active() != before {
		t.Errorf("Use(mmx) = %v, and %s is active, want an error and %s", err, Active(), before)
	}
}

func TestEachPath(t *testing.T) {
	before := Active()
	var seen []Path
	EachPath(func(Path) { seen = append(seen, Active()) })
	if !slices.Equal(seen, Paths()) || seen[len(seen)-1] != Go || Active() != before {
		t.Errorf("went through %v and left %s active, want %v and %s", seen, Active(), Paths(), before)
	}
}

func TestEnvironment(t *testing.T) {
	fastest := Paths()[0]
	for value, want := range map[string]Path{"": fastest, "go": Go} {
		if impl, err := fromEnvironment(value); err != nil || impl.path != want {
			t.Errorf("%q gives %s and %v, want %s", value, impl.path, err, want)
		}
	}
	impl, err := fromEnvironment("mmx")
	if err == nil || !strings.Contains(err.Error(), pathVariable) || impl.path != fastest {
		t.Errorf("mmx gives %s and %v, want %s and an error that names the variable", impl.path, err, fastest)
	}
}

func TestPackedOutlivesItsPath(t *testing.T) {
	o := newOperands(&arena[float32]{random: newRandom()}, productCase{m: 3, k: 5, n: 70})
	var w Workspace[float32]
	var packed Packed[float32]
	Pack(&packed, o.b, 0)
	w.Dense(o.c, o.a, &packed, nil, 0)
	want := slices.Clone(o.c.Data)
	EachPath(func(path Path) {
		clear(o.c.Data)
		if w.Dense(o.c, o.a, &packed, nil, 0); !slices.Equal(o.c.Data, want) {
			t.Errorf("the product changed under %s", path)
		}
	})
}

func TestSpinCountsBothPrecisions(t *testing.T) {
	EachPath(func(path Path) {
		want := map[Path][2]float64{AVX512: {3840, 1920}, AVX2: {1920, 960}, NEON: {1920, 960}, Go: {240, 240}}[path]
		if got := [2]float64{Spin[float32](10), Spin[float64](10)}; got != want {
			t.Errorf("%s: ten rounds are %v operations, want %v", path, got, want)
		}
	})
}
