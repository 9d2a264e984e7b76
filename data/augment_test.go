package data_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/nestgrad/nestgrad/data"
)

func painted(t rapid.TB, channels, height, width int, paint func(c, y, x int) int) *data.Images {
	var pixels []byte
	for i := range channels * height * width {
		pixels = append(pixels, byte(paint(i/(height*width), i/width%height, i%width)))
	}
	m, err := data.FromPixels(pixels, channels, height, width, nil)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func viewOf(a data.Augmentation, m *data.Images, key int) []float64 {
	view := make([]float64, m.Size())
	a.View(view, m, 0, uint64(key))
	return view
}

func TestAViewDependsOnItsKeyAloneAndStaysInRange(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		upTo := func(most float64) float64 { return rapid.Float64Range(0, most).Draw(t, "setting") }
		side, key := rapid.IntRange(1, 9), rapid.Int().Draw(t, "key")
		rng := rand.New(rand.NewPCG(uint64(key), 0))
		m := painted(t, rapid.SampledFrom([]int{1, 3}).Draw(t, "channels"), side.Draw(t, "height"), side.Draw(t, "width"),
			func(_, _, _ int) int { return rng.Int() })
		a := data.Augmentation{Crop: upTo(0.99), Rotate: upTo(180), Shear: upTo(60), Zoom: upTo(4), Shift: upTo(0.5), Flip: upTo(1), Jitter: upTo(1.25), Drop: upTo(1)}
		view := viewOf(a, m, key)
		if err := a.Validate(); err != nil || !slices.Equal(view, viewOf(a, m, key)) || !(slices.Min(view) >= 0 && slices.Max(view) <= 255) {
			t.Fatalf("the view is %v (%v)", view, err)
		}
		if !slices.Equal(viewOf(data.Augmentation{}, m, key), pixelsOf(m, 0)) {
			t.Fatal("no augmentation changes the image")
		}
	})
}

// Bilinear interpolation is exact on an image whose red is x and whose green is
// y, so its view shows where each pixel came from.
func TestTheGeometryFillsItsRangesAndNoMore(t *testing.T) {
	const side, centre, views = 21, 10, 600
	m := painted(t, 3, side, side, func(c, y, x int) int { return []int{x, y, 0}[c] })
	type mapping struct{ x, y, xOfColumn, yOfColumn, xOfRow, yOfRow float64 }
	degrees := func(y, x float64) float64 { return math.Atan2(y, x) * 180 / math.Pi }
	for name, c := range map[string]struct {
		a         data.Augmentation
		measure   func(mapping) float64
		low, high float64
	}{
		"rotation":   {data.Augmentation{Rotate: 30}, func(p mapping) float64 { return degrees(p.yOfColumn, p.xOfColumn) }, -30, 30},
		"rigidity":   {data.Augmentation{Rotate: 90}, func(p mapping) float64 { return p.xOfColumn*p.yOfRow - p.xOfRow*p.yOfColumn }, 1, 1},
		"shear":      {data.Augmentation{Shear: 20}, func(p mapping) float64 { return degrees(p.xOfRow, p.yOfRow) }, -20, 20},
		"zoom":       {data.Augmentation{Zoom: 1}, func(p mapping) float64 { return p.yOfRow }, 0.5, 2},
		"shift":      {data.Augmentation{Shift: 0.2}, func(p mapping) float64 { return (p.x - centre) / side }, -0.2, 0.2},
		"flip":       {data.Augmentation{Flip: 1}, func(p mapping) float64 { return p.xOfColumn + 2*p.yOfRow }, 1, 1},
		"crop area":  {data.Augmentation{Crop: 0.8}, func(p mapping) float64 { return p.xOfColumn * p.yOfRow }, 0.2, 1},
		"crop shape": {data.Augmentation{Crop: 0.8}, func(p mapping) float64 { return p.xOfColumn / p.yOfRow }, 0.75, 4.0 / 3},
		"crop within the image": {data.Augmentation{Crop: 0.8}, func(p mapping) float64 {
			return max(1, 2*math.Abs(p.x-centre)/side+p.xOfColumn, 2*math.Abs(p.y-centre)/side+p.yOfRow)
		}, 1, 1},
	} {
		var values []float64
		for key := range views {
			view, at := viewOf(c.a, m, key), centre*side+centre
			x, y := view, view[side*side:]
			values = append(values, c.measure(mapping{x[at], y[at], x[at+1] - x[at], y[at+1] - y[at], x[at+side] - x[at], y[at+side] - y[at]}))
		}
		const rounding = 2e-3
		low, high, slack := slices.Min(values), slices.Max(values), (c.high-c.low)/20+rounding
		if low < c.low-rounding || low > c.low+slack || high > c.high+rounding || high < c.high-slack {
			t.Errorf("the %s goes from %v to %v, want %v to %v", name, low, high, c.low, c.high)
		}
	}
}

func TestAShiftedViewGoesOnWithItsBorder(t *testing.T) {
	const side = 9
	m := painted(t, 3, side, side, func(c, y, x int) int { return []int{x, y, x * y}[c] })
	for key := range 100 {
		view, area := viewOf(data.Augmentation{Shift: 0.4}, m, key), side*side
		shiftX, shiftY := view[area/2]-side/2, view[area+area/2]-side/2
		for i, got := range view[2*area:] {
			x, y := min(max(float64(i%side)+shiftX, 0), side-1), min(max(float64(i/side)+shiftY, 0), side-1)
			if math.Abs(got-x*y) > 1e-3 {
				t.Fatalf("pixel %d of view %d is %v, want %v", i, key, got, x*y)
			}
		}
	}
}

func TestEachChanceIsAsStated(t *testing.T) {
	const views = 4000
	m := painted(t, 3, 1, 2, func(c, _, x int) int { return 60 + 30*c + 40*x })
	for chance, a := range map[float64]data.Augmentation{0.5: {Flip: 0.5}, 0.2: {Drop: 0.2}, 0.8: {Jitter: 0.5}} {
		var changed float64
		for key := range views {
			if !slices.Equal(viewOf(a, m, key), pixelsOf(m, 0)) {
				changed++
			}
		}
		if math.Abs(changed/views-chance) > 4*math.Sqrt(chance*(1-chance)/views) {
			t.Errorf("%+v changes a share of %v", a, changed/views)
		}
	}
}

func TestColoursChangeAsInYUV(t *testing.T) {
	yuv := func(p []float64) (y, radius, angle float64) {
		y = floats.Dot(p, []float64{0.299, 0.587, 0.114})
		u, v := 0.492*(p[2]-y), 0.877*(p[0]-y)
		return y, math.Hypot(u, v), math.Atan2(v, u)
	}
	m := painted(t, 3, 1, 1, func(c, _, _ int) int { return []int{110, 90, 120}[c] })
	y, radius, angle := yuv(pixelsOf(m, 0))
	if grey := viewOf(data.Augmentation{Drop: 1}, m, 0); !floats.EqualApprox(grey, []float64{y, y, y}, 1e-9) {
		t.Errorf("without colour the pixel is %v, want its luma %v", grey, y)
	}
	var brightness, colourfulness, turn []float64
	for key := range 2000 {
		newY, newRadius, newAngle := yuv(viewOf(data.Augmentation{Jitter: 0.5}, m, key))
		brightness, colourfulness = append(brightness, newY/y), append(colourfulness, math.Sqrt(newRadius/radius*y/newY))
		turn = append(turn, 1+4*(newAngle-angle)/(2*math.Pi)) // a tenth of the circle becomes 0.4
	}
	for name, factors := range map[string][]float64{"brightness": brightness, "contrast and saturation": colourfulness, "hue": turn} {
		if low, high := slices.Min(factors), slices.Max(factors); low < 0.6 || low > 0.65 || high > 1.4 || high < 1.35 {
			t.Errorf("the %s goes from %v to %v, want 0.6 to 1.4", name, low, high)
		}
	}
}

func TestViewsSuitTheKindOfImages(t *testing.T) {
	stroke := func(paper, ink int) *data.Images {
		return painted(t, 1, 12, 12, func(_, y, x int) int { return []int{ink, (ink + paper) / 2, paper}[min(2, (x-y+12)%12)] })
	}
	digits, _, err := data.MNIST()
	if err != nil {
		t.Fatal(err)
	}
	for name, images := range map[string]*data.Images{"light on dark": stroke(0, 255), "pencil on grey paper": stroke(190, 90), "digits": digits} {
		if got := data.ForImages(images); got != data.ForShapes() {
			t.Errorf("the views of %s are %+v", name, got)
		}
	}
	shade := func(_, y, x int) int { return 10 * (x + y) }
	if got := data.ForImages(painted(t, 1, 12, 12, shade)); got.Flip == 0 || got.Shear+got.Zoom > 0 {
		t.Errorf("the views of a shaded image are %+v", got)
	}
	if got := data.ForImages(painted(t, 3, 12, 12, shade)); got != data.ForPhotos() {
		t.Errorf("the views of a colour image are %+v", got)
	}
}

func BenchmarkView(b *testing.B) {
	for _, c := range []struct {
		a              data.Augmentation
		channels, side int
	}{{data.ForShapes(), 1, 28}, {data.ForPhotos(), 3, 32}} {
		b.Run(fmt.Sprintf("%d×%d×%[2]d", c.channels, c.side), func(b *testing.B) {
			m := painted(b, c.channels, c.side, c.side, func(c, y, x int) int { return c + 7*x*y })
			view := make([]float64, m.Size())
			b.ReportAllocs()
			for key := uint64(0); b.Loop(); key++ {
				c.a.View(view, m, 0, key)
			}
		})
	}
}
