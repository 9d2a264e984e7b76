package data

import (
	"math"

	"github.com/nestgrad/nestgrad/data/internal/imagefile"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// A tint is a change of colour. All its parts are linear, so they are applied
// together, and the result is clipped once.
type tint struct {
	brightness, contrast, saturation float64 // factors
	hue                              float64 // an angle
}

// recolour draws the jitter and the dropping of colour, and applies them.
func (a Augmentation) recolour(view []float64, channels int, d *dice) {
	none := tint{1, 1, 1, 0}
	t := none
	if most := 0.8 * a.Jitter; d.share() < 0.8 {
		t = tint{1 + d.within(most), 1 + d.within(most), 1 + d.within(most), d.within(0.2 * a.Jitter * 2 * math.Pi)}
	}
	if d.share() < a.Drop {
		t.saturation = 0
	}
	switch {
	case t == none:
	case channels == 1:
		t.applyToGrey(view)
	default:
		t.applyToColour(view)
	}
}

// tone returns the line that takes a grey to the new one. Contrast is the
// distance from the view's mean.
func (t tint) tone(mean float64) (gain, lift float64) {
	return t.brightness * t.contrast, t.brightness * (1 - t.contrast) * mean
}

func (t tint) applyToGrey(view []float64) {
	gain, lift := t.tone(kernel.Sum(view) / float64(len(view)))
	for i, v := range view {
		view[i] = clipped(gain*v + lift)
	}
}

// applyToColour works in YUV: the tone acts on the luma Y, the saturation scales
// the plane of U and V, and the hue turns it.
func (t tint) applyToColour(view []float64) {
	const uOfBlue, vOfRed = 0.492, 0.877 // U = 0.492·(B − Y) and V = 0.877·(R − Y)
	area, luma := len(view)/3, imagefile.Luma
	red, green, blue := view[:area], view[area:][:area], view[2*area:][:area]
	gain, lift := t.tone((luma[0]*kernel.Sum(red) + luma[1]*kernel.Sum(green) + luma[2]*kernel.Sum(blue)) / float64(area))
	sin, cos := math.Sincos(t.hue)
	kept, turned := gain*t.saturation*cos, gain*t.saturation*sin
	redOfBlue, blueOfRed := turned*uOfBlue/vOfRed, -turned*vOfRed/uOfBlue
	greenOfRed, greenOfBlue := -luma[0]/luma[1], -luma[2]/luma[1] // these keep the luma
	for i := range red {
		y := luma[0]*red[i] + luma[1]*green[i] + luma[2]*blue[i]
		r, b := red[i]-y, blue[i]-y
		r, b = kept*r+redOfBlue*b, kept*b+blueOfRed*r
		y = gain*y + lift
		red[i], green[i], blue[i] = clipped(y+r), clipped(y+greenOfRed*r+greenOfBlue*b), clipped(y+b)
	}
}

// clipped compares the bits, which order as positive numbers do, since the
// floating-point min and max are slowed by their care for NaN.
func clipped(v float64) float64 {
	return math.Float64frombits(uint64(min(max(int64(math.Float64bits(v)), 0), int64(math.Float64bits(255)))))
}
