package report

import (
	"cmp"
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// palette begins with Okabe and Ito's colours, which colour-blind readers can tell apart.
var palette = []color.NRGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255},
	{86, 180, 233, 255}, {90, 90, 90, 255}, {136, 34, 85, 255}, {153, 153, 51, 255}, {51, 34, 136, 255},
}

const (
	width, height vg.Length = 400, 270
	margin        vg.Length = 8
	legendRow     vg.Length = 14
)

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func (c Chart) writePNG(w io.Writer) error {
	p := plot.New()
	p.Title.Text, p.Title.TextStyle.Font, p.Title.Padding = c.Title, sans(12), 6
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{232}, color.Gray{232}
	p.Add(grid)
	var marks []plot.Plotter // over all bands
	var keys []key
	for i, s := range c.Series {
		colour := palette[(cmp.Or(s.Colour, i+1)-1)%len(palette)]
		if band := c.band(s, colour); band != nil {
			p.Add(band)
		}
		drawn := c.marks(s, colour)
		for _, m := range drawn {
			marks = append(marks, m)
		}
		if s.Name != "" {
			keys = append(keys, key{s.Name, drawn})
		}
	}
	p.Add(marks...)
	c.X.apply(&p.X)
	c.Y.apply(&p.Y)

	legend := arrange(keys, p.X.Tick.Label)
	below := legendRow * vg.Length(len(legend.rows))
	image := vgimg.NewWith(vgimg.UseWH(width, height+below), vgimg.UseDPI(168))
	canvas := draw.New(image)
	p.Draw(draw.Crop(canvas, margin, -2*margin, margin+below, -margin))
	legend.draw(canvas)
	_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(w)
	return err
}

// points returns the pairs that the axes can show.
func (c Chart) points(x, y []float64) (xys plotter.XYs) {
	for i := range y {
		if c.X.shows(x[i]) && c.Y.shows(y[i]) {
			xys = append(xys, plotter.XY{X: x[i], Y: y[i]})
		}
	}
	return xys
}

func (c Chart) band(s Series, colour color.NRGBA) plot.Plotter {
	low, high := c.points(s.X, s.Low), c.points(s.X, s.High)
	if len(low) < 2 || len(high) < 2 {
		return nil
	}
	slices.Reverse(high)
	colour.A = 45
	return &plotter.Polygon{XYs: []plotter.XYs{append(low, high...)}, Color: colour}
}

// A mark is a part of a series that also appears in the legend.
type mark interface {
	plot.Plotter
	plot.Thumbnailer
}

func (c Chart) marks(s Series, colour color.NRGBA) []mark {
	xys := c.points(s.X, s.Y)
	line := &plotter.Line{XYs: xys, LineStyle: draw.LineStyle{Color: colour, Width: 1.5}}
	radius := vg.Length(min(2.5, max(1, 25/math.Sqrt(float64(len(xys))))))
	dots := &plotter.Scatter{XYs: xys, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: radius, Shape: draw.CircleGlyph{}}}
	switch {
	case s.Style == Bars && !c.X.Log:
		return []mark{c.bars(xys, colour)}
	case s.Style == Points || len(xys) < 2:
		return []mark{dots}
	case s.Style == Marked:
		return []mark{line, dots}
	case s.Style == Dashed:
		line.Dashes = []vg.Length{4, 2}
	case s.Style == Reference:
		line.LineStyle = draw.LineStyle{Color: color.Black, Width: 1, Dashes: []vg.Length{3, 3}}
	}
	return []mark{line}
}

// bars suits values of x that lie 1 apart.
func (c Chart) bars(xys plotter.XYs, colour color.NRGBA) mark {
	foot, bars := 0.0, &plotter.Polygon{Color: colour}
	if c.Y.Log {
		_, _, least, _ := plotter.XYRange(xys)
		foot = least / 3
	}
	for _, p := range xys {
		left, right := p.X-0.4, p.X+0.4
		bars.XYs = append(bars.XYs, plotter.XYs{{X: left, Y: foot}, {X: left, Y: p.Y}, {X: right, Y: p.Y}, {X: right, Y: foot}})
	}
	return bars
}
