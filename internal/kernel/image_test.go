package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// An imageCase is a window on some images, and a number of filters.
type imageCase struct {
	Window
	images, channels, height, width, outputs int
}

// drawImageCase draws any window that fits. The channels of one side may fill
// several panels, while the other has few, to keep the reference quick.
func drawImageCase(t *rapid.T) imageCase {
	between := func(name string, low, high int) int { return rapid.IntRange(low, high).Draw(t, name) }
	c := imageCase{images: between("images", 0, 3), channels: between("channels", 1, 70), outputs: between("outputs", 1, 5)}
	if rapid.Bool().Draw(t, "swap") {
		c.channels, c.outputs = c.outputs, c.channels
	}
	for i, size := range []*int{&c.height, &c.width} {
		c.Size[i], c.Pad[i], c.Stride[i], c.Dilation[i] = between("size", 1, 3), between("pad", 0, 2), between("stride", 1, 3), between("dilation", 1, 2)
		*size = max(c.Dilation[i]*(c.Size[i]-1)+1-2*c.Pad[i], 1) + between("room", 0, 4)
	}
	return c
}

// largeImageCases have several groups, blocks of rows, blocks of terms and panels.
var largeImageCases = []imageCase{
	{Window{[2]int{3, 3}, [2]int{1, 1}, [2]int{2, 2}, [2]int{1, 1}}, 37, 2, 7, 7, 3},
	{Window{[2]int{3, 3}, [2]int{1, 1}, [2]int{1, 1}, [2]int{1, 1}}, 2, 2, 25, 23, 3},
	{Window{[2]int{3, 3}, [2]int{1, 1}, [2]int{1, 1}, [2]int{1, 1}}, 1, 70, 3, 3, 130},
	{Window{[2]int{1, 1}, [2]int{0, 0}, [2]int{2, 2}, [2]int{1, 1}}, 70, 3, 4, 4, 520},
}

func eachImageCase[T Float](t *testing.T, check func(failer, *arena[T], *Workspace[T], imageCase)) {
	var w Workspace[T] // shared, so that it holds the garbage of earlier cases
	run := func(t failer, random *rand.Rand, c imageCase) {
		memory := &arena[T]{random: random, offset: random.IntN(16)}
		check(t, memory, &w, c)
		memory.checkGuards(t)
	}
	for _, c := range largeImageCases {
		run(t, newRandom(), c)
	}
	property(t, func(t *rapid.T) { run(t, newRandom(), drawImageCase(t)) })
}

// eachTap calls f for every place, counted over all images, and for every tap of
// the window that is on a pixel there.
func (c imageCase) eachTap(f func(place, tap, pixel int)) {
	place := 0
	for image := range c.images {
		for top := -c.Pad[0]; top+c.Dilation[0]*(c.Size[0]-1) < c.height+c.Pad[0]; top += c.Stride[0] {
			for left := -c.Pad[1]; left+c.Dilation[1]*(c.Size[1]-1) < c.width+c.Pad[1]; left += c.Stride[1] {
				for tap := range c.Size[0] * c.Size[1] {
					row, col := top+tap/c.Size[1]*c.Dilation[0], left+tap%c.Size[1]*c.Dilation[1]
					if row >= 0 && row < c.height && col >= 0 && col < c.width {
						f(place, tap, (image*c.height+row)*c.width+col)
					}
				}
				place++
			}
		}
	}
}

// whole returns n small whole numbers. Their sums are exact in any order, and
// many of them tie.
func (a *arena[T]) whole(n int) []T {
	x := a.slice(n)
	for i, v := range x {
		x[i] = T(math.Round(2 * float64(v)))
	}
	return x
}

func wantSame[T Float](t failer, what string, c any, got, want []T) {
	t.Helper()
	for i := range want {
		if !same(got[i], want[i]) {
			t.Fatalf("%+v: %s[%d] = %v, want %v", c, what, i, got[i], want[i])
		}
	}
}

func TestConvolution(t *testing.T) {
	onEveryPath(t, func(t *testing.T) { eachImageCase(t, checkConvolution[float32]) },
		func(t *testing.T) { eachImageCase(t, checkConvolution[float64]) })
}

func checkConvolution[T Float](t failer, a *arena[T], w *Workspace[T], c imageCase) {
	conv := c.convolution()
	conv.tiling = nil
	checkPasses(t, a, w, c, conv, wantSame)
}

func (c imageCase) convolution() *Convolution {
	return NewConvolution(NewScan(c.Window, c.channels, c.height, c.width), c.outputs)
}

// checkPasses compares the three passes of a convolution with their definitions.
func checkPasses[T Float](t failer, a *arena[T], w *Workspace[T], c imageCase, conv *Convolution, want func(t failer, what string, c any, got, want []T)) {
	places, taps := c.images*conv.Places(), conv.Taps()
	x, dy := a.whole(c.images*conv.Pixels()*c.channels), a.whole(places*c.outputs)
	weights, bias := a.whole(c.outputs*c.channels*taps), a.whole(c.outputs)
	wantY, wantDX, wantDW := slices.Repeat(bias, places), make([]T, len(x)), make([]T, len(weights))
	c.eachTap(func(place, tap, pixel int) {
		for o := range c.outputs {
			for i := range c.channels {
				weight, in, out := weights[(o*c.channels+i)*taps+tap], pixel*c.channels+i, place*c.outputs+o
				wantY[out] += weight * x[in]
				wantDX[in] += weight * dy[out]
				wantDW[(o*c.channels+i)*taps+tap] += 2 * x[in] * dy[out]
			}
		}
	})

	var f Filters[T]
	PackFilters(w, &f, conv, weights, false)
	PackFilters(w, &f, conv, weights, true)
	y, dx := a.slice(len(dy)), a.slice(len(x))
	w.Convolve(y, x, conv, &f, bias, false)
	want(t, "y", c, y, wantY)
	w.Convolve(y, x, conv, &f, bias, true)
	reluGo(wantY, wantY)
	want(t, "rectified y", c, y, wantY)
	w.ConvolveBack(dx, dy, conv, &f, nil)
	want(t, "dx", c, dx, wantDX)
	w.ConvolveBack(dx, dy, conv, &f, x)
	reluBackwardGo(wantDX, wantDX, x)
	want(t, "gated dx", c, dx, wantDX)
	sums, dw := a.slice(conv.SumsSize()), a.slice(len(weights))
	clear(sums)
	for range 2 { // taking the gradient leaves the sums fit to add to
		w.AddFilterGradient(sums, x, dy, conv)
		w.FilterGradient(dw, sums, conv)
	}
	want(t, "dw", c, dw, wantDW)
}

func TestPooling(t *testing.T) {
	onEveryPath(t, func(t *testing.T) { eachImageCase(t, checkPooling[float32]) },
		func(t *testing.T) { eachImageCase(t, checkPooling[float64]) })
}

func checkPooling[T Float](t failer, a *arena[T], w *Workspace[T], c imageCase) {
	s := NewScan(c.Window, c.channels, c.height, c.width)
	x, dy := a.whole(c.images*s.Pixels()*c.channels), a.whole(c.images*s.Places()*c.channels)
	each := func(f func(out, in int)) {
		c.eachTap(func(place, _, pixel int) {
			for i := range c.channels {
				f(place*c.channels+i, pixel*c.channels+i)
			}
		})
	}
	top, sum, ties := slices.Repeat([]T{T(math.Inf(-1))}, len(dy)), make([]T, len(dy)), make([]T, len(dy))
	topBack, sumBack := make([]T, len(x)), make([]T, len(x))
	each(func(out, in int) {
		top[out], sum[out], sumBack[in] = max(top[out], x[in]), sum[out]+x[in], sumBack[in]+dy[out]
	})
	each(func(out, in int) {
		if x[in] == top[out] {
			ties[out]++
		}
	})
	each(func(out, in int) {
		if x[in] == top[out] {
			topBack[in] += dy[out] / ties[out]
		}
	})

	y, dx := a.slice(len(dy)), a.slice(len(x))
	w.MaxPool(y, x, s)
	wantSame(t, "maximum", c, y, top)
	w.SumPool(y, x, s)
	wantSame(t, "sum", c, y, sum)
	w.MaxPoolBack(dx, dy, x, s)
	wantSame(t, "cotangent of the maximum", c, dx, topBack)
	w.SumPoolBack(dx, dy, s)
	wantSame(t, "cotangent of the sum", c, dx, sumBack)
}

func TestAMaximumKeepsNaN(t *testing.T) {
	s := NewScan(Window{Size: [2]int{1, 3}, Stride: [2]int{1, 1}, Dilation: [2]int{1, 1}}, 1, 1, 3)
	nan, y := math.NaN(), make([]float64, 3)
	EachPath(func(path Path) {
		new(Workspace[float64]).MaxPool(y, []float64{nan, 1, 2, 1, nan, 2, 1, 2, nan}, s)
		wantSame(t, "maximum", path, y, []float64{nan, nan, nan})
	})
}

func TestColumns(t *testing.T) { onEveryPath(t, testColumns[float32], testColumns[float64]) }

func testColumns[T Float](t *testing.T) {
	const rows = 3
	atEveryLength(t, func(a *arena[T], n int) {
		x, y, u, v, sums := a.whole(rows*n), a.whole(rows*n), a.whole(n), a.whole(n), a.whole(n)
		wantSums, want := slices.Clone(sums), make([]T, len(x))
		for i := range x {
			j := i % n
			wantSums[j] += (x[i] - u[j]) * (y[i] - v[j])
			want[i] = (x[i]-u[j])*v[j] + u[j] + y[i]*v[j]
		}
		AddColumnProducts(sums, x, u, y, v)
		wantSame(t, "products", n, sums, wantSums)
		ScaleColumns(x, x, u, v, u)
		AddScaledColumns(x, y, v)
		wantSame(t, "scaled", n, x, want)
	})
}
