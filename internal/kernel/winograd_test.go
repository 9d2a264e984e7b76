package kernel

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// tiledCase returns a 3×3 convolution of stride 1.
func tiledCase(pad [2]int, images, channels, height, width, outputs int) imageCase {
	ones := [2]int{1, 1}
	return imageCase{Window{[2]int{3, 3}, pad, ones, ones}, images, channels, height, width, outputs}
}

// byWinograd returns the convolution that uses the method, whether or not that pays.
func (c imageCase) byWinograd() *Convolution {
	conv := c.convolution()
	conv.tiling = newTiling(conv.Scan, c.outputs)
	return conv
}

// wantClose allows the rounding of Winograd's transforms, on sums of products of whole numbers up to 4.
func wantClose[T Float](t failer, what string, c any, got, want []T) {
	t.Helper()
	scale := 16.0
	for _, v := range want {
		scale = max(scale, math.Abs(float64(v)))
	}
	for i := range want {
		if !near(got[i], float64(want[i]), 64*epsilon[T]()*scale) {
			t.Fatalf("%+v: %s[%d] = %v, want %v", c, what, i, got[i], want[i])
		}
	}
}

func TestWinograd(t *testing.T) { onEveryPath(t, testWinograd[float32], testWinograd[float64]) }

func testWinograd[T Float](t *testing.T) {
	var w Workspace[T] // shared, so that it holds the garbage of earlier cases
	run := func(t failer, c imageCase) {
		memory := &arena[T]{random: newRandom(), offset: c.channels % 16}
		checkPasses(t, memory, &w, c, c.byWinograd(), wantClose)
		memory.checkGuards(t)
	}
	// These have several groups, a group that ends within an image, a strip that is more than a group, and several panels.
	for _, c := range []imageCase{
		tiledCase([2]int{1, 1}, 60, 2, 3, 4, 3), tiledCase([2]int{1, 1}, 3, 2, 25, 23, 3),
		tiledCase([2]int{0, 2}, 1, 1, 7, 210, 2), tiledCase([2]int{1, 1}, 1, 70, 3, 3, 67),
	} {
		run(t, c)
	}
	property(t, func(t *rapid.T) {
		between := func(name string, low, high int) int { return rapid.IntRange(low, high).Draw(t, name) }
		pad := [2]int{between("pad", 0, 2), between("pad", 0, 2)}
		side := func(axis int) int { return between("side", max(1, 3-2*pad[axis]), 7) }
		c := tiledCase(pad, between("images", 0, 2), between("channels", 1, 35), side(0), side(1), between("outputs", 1, 3))
		if rapid.Bool().Draw(t, "swap") {
			c.channels, c.outputs = c.outputs, c.channels
		}
		run(t, c)
	})
}

func TestWinogradGivesAnImageTheSameBitsInAnyBatch(t *testing.T) {
	c := tiledCase([2]int{1, 1}, 14, 5, 8, 7, 19)
	EachPath(func(path Path) {
		var w Workspace[float32]
		var f Filters[float32]
		conv, memory := c.byWinograd(), &arena[float32]{random: newRandom()}
		PackFilters(&w, &f, conv, memory.slice(conv.Weights()*c.outputs), false)
		x, y := memory.matrix(c.images, conv.tiling.in.size(), 0), memory.matrix(c.images, conv.tiling.out.size(), 0)
		w.Convolve(y.Data, x.Data, conv, &f, nil, false)
		for i := range c.images {
			alone := make([]float32, y.Cols)
			if w.Convolve(alone, x.Row(i), conv, &f, nil, false); !slices.Equal(alone, y.Row(i)) {
				t.Errorf("%s: image %d has other bits alone", path, i)
			}
		}
	})
}

func TestWinogradIsChosenWhereItPays(t *testing.T) {
	same := [2]int{1, 1}
	strided := tiledCase(same, 1, 64, 32, 32, 64)
	strided.Stride = [2]int{2, 2}
	for c, want := range map[imageCase]bool{
		tiledCase(same, 1, 64, 32, 32, 64):         true,
		tiledCase(same, 1, 64, 4, 4, 256):          true,
		tiledCase(same, 1, 3, 32, 32, 64):          false, // the transforms outweigh the products
		tiledCase(same, 1, 64, 2, 2, 64):           false, // most of a tile is empty
		tiledCase(same, 1, 512, 4, 4, 512):         false, // the filters outweigh the images
		tiledCase([2]int{3, 3}, 1, 64, 32, 32, 64): false,
		strided: false,
	} {
		if got := c.convolution().tiling != nil; got != want {
			t.Errorf("%+v: Winograd's method is used: %v, want %v", c, got, want)
		}
	}
}
