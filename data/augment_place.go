package data

import "math"

// A placement says where a view's pixels lie in the image: the one in row r and
// column c is at origin + c·across + r·down.
type placement struct{ origin, across, down offset }

type offset struct{ x, y float64 }

// place draws the crop, the affine map and the flip, and joins them, so that the
// image is resampled only once.
func (a Augmentation) place(d *dice, height, width int) placement {
	w, h := float64(width), float64(height)
	size, centre := offset{1, 1}, offset{(w - 1) / 2, (h - 1) / 2}
	if a.Crop > 0 {
		area := 1 - a.Crop*d.share()
		// Proportions beyond the area itself would not fit into the image.
		proportions := math.Exp(d.within(math.Log(min(4.0/3, 1/area))))
		size = offset{math.Sqrt(area * proportions), math.Sqrt(area / proportions)}
		centre.x += d.within(w * (1 - size.x) / 2)
		centre.y += d.within(h * (1 - size.y) / 2)
	}
	zoom := math.Log1p(a.Zoom)
	size.x *= math.Exp(d.within(zoom))
	size.y *= math.Exp(d.within(zoom))
	centre.x += d.within(a.Shift * w)
	centre.y += d.within(a.Shift * h)
	if d.share() < a.Flip {
		size.x = -size.x
	}
	const degree = math.Pi / 180
	sin, cos := math.Sincos(d.within(a.Rotate * degree))
	slant := math.Tan(d.within(a.Shear * degree))
	across := offset{size.x * cos, size.x * sin}
	down := offset{size.y * (slant*cos - sin), size.y * (slant*sin + cos)}
	origin := offset{centre.x - across.x*(w-1)/2 - down.x*(h-1)/2, centre.y - across.y*(w-1)/2 - down.y*(h-1)/2}
	return placement{origin, across, down}
}

// Positions have 16 binary places, which makes resampling integer arithmetic.
const places = 16

func fixedPoint(v float64) int64 { return int64(math.Round(v * (1 << places))) }

// resample interpolates one channel bilinearly.
func (p placement) resample(dst []float64, src []byte, height, width int) {
	g := grid{src: src, width: int64(width), lastX: int64(width-1) << places, lastY: int64(height-1) << places}
	dx, dy := fixedPoint(p.across.x), fixedPoint(p.across.y)
	for r := range height {
		x, y := fixedPoint(p.origin.x+float64(r)*p.down.x), fixedPoint(p.origin.y+float64(r)*p.down.y)
		g.line(dst[r*width:][:width], x, y, dx, dy)
	}
}

// A grid is one channel of an image, with its last position on each axis.
type grid struct {
	src                 []byte
	width, lastX, lastY int64
}

// line samples evenly along a straight line.
func (g *grid) line(dst []float64, x, y, dx, dy int64) {
	const fraction = 1<<places - 1
	for i := range dst {
		var value int64
		if uint64(x) < uint64(g.lastX) && uint64(y) < uint64(g.lastY) { // within the border
			at := y>>places*g.width + x>>places
			above, below := g.src[at:at+2:at+2], g.src[at+g.width:at+g.width+2:at+g.width+2]
			left, right := int64(above[0])|int64(below[0])<<32, int64(above[1])|int64(below[1])<<32
			both := blend(left, right, x&fraction) // each row has half of the bits
			value = blend(both&(1<<32-1), both>>32, y&fraction)
		} else { // on the border, at most one axis is between two pixels
			atX, atY := min(max(x, 0), g.lastX), min(max(y, 0), g.lastY)
			first := atY>>places*g.width + atX>>places
			second := (atY+fraction)>>places*g.width + (atX+fraction)>>places
			value = blend(int64(g.src[first]), int64(g.src[second]), (atX|atY)&fraction) << places
		}
		dst[i] = float64(value) / (1 << (2 * places))
		x, y = x+dx, y+dy
	}
}

// blend goes a share of the way from one value to another, and adds 16 places.
func blend(from, to, share int64) int64 { return from<<places + (to-from)*share }
