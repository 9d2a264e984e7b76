package report

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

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
	var all int // the more points a chart has, the smaller they are
	for _, other := range c.Series {
		if other.Style == Points {
			all += len(other.X)
		}
	}
	radius := vg.Length(min(2.5, max(1, 25/math.Sqrt(float64(max(len(xys), all/4))))))
	inside := slices.DeleteFunc(slices.Clone(xys), func(p plotter.XY) bool { return !c.X.within(p.X) || !c.Y.within(p.Y) })
	dots := &plotter.Scatter{XYs: inside, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: radius, Shape: draw.CircleGlyph{}}}
	switch {
	case s.Style == Bars && !c.X.Log:
		return []mark{c.bars(xys, colour)}
	case s.Style == Cloud:
		colour.A = 90
		dots.Color, dots.Radius = colour, max(1.4, radius)
		return []mark{dots}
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

// bars suits places that lie 1 apart.
func (c Chart) bars(xys plotter.XYs, colour color.NRGBA) mark {
	foot, bars := 0.0, &plotter.Polygon{Color: colour}
	if c.Y.Log {
		_, _, least, _ := plotter.XYRange(xys)
		foot = least / 3
	}
	for _, p := range xys {
		if c.Y.Names != nil {
			low, high := p.Y-0.35, p.Y+0.35
			bars.XYs = append(bars.XYs, plotter.XYs{{Y: low}, {X: p.X, Y: low}, {X: p.X, Y: high}, {Y: high}})
			continue
		}
		left, right := p.X-0.4, p.X+0.4
		bars.XYs = append(bars.XYs, plotter.XYs{{X: left, Y: foot}, {X: left, Y: p.Y}, {X: right, Y: p.Y}, {X: right, Y: foot}})
	}
	return bars
}
