package report

import (
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A legend stands in rows below its chart, where it hides no data.
type legend struct {
	style text.Style
	rows  [][]key
}

type key struct {
	name  string
	marks []mark
}

const thumbnail, keyGap vg.Length = 16, 12

// arrange fills rows with keys, as words fill lines.
func arrange(keys []key, style text.Style) legend {
	style.XAlign, style.YAlign = draw.XLeft, draw.YCenter
	l := legend{style: style}
	for _, k := range keys {
		if last := len(l.rows) - 1; last >= 0 && l.width(l.rows[last]...)+l.width(k) <= width-margin {
			l.rows[last] = append(l.rows[last], k)
		} else {
			l.rows = append(l.rows, []key{k})
		}
	}
	return l
}

func (l legend) width(keys ...key) (total vg.Length) {
	for _, k := range keys {
		total += thumbnail + 4 + l.style.Width(k.name) + keyGap
	}
	return total
}

func (l legend) draw(c draw.Canvas) {
	for i, row := range l.rows {
		x, y := (width-l.width(row...)+keyGap)/2, legendRow*vg.Length(len(l.rows)-i)-margin/2
		for _, k := range row {
			box := draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{Min: vg.Point{X: x, Y: y - 4}, Max: vg.Point{X: x + thumbnail, Y: y + 4}}}
			for _, m := range k.marks {
				if dots, ok := m.(*plotter.Scatter); ok { // a crowd's dots are too small to show their colour
					m = &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: dots.Color, Radius: 2.5, Shape: dots.Shape}}
				}
				m.Thumbnail(&box)
			}
			c.FillText(l.style, vg.Point{X: x + thumbnail + 4, Y: y}, k.name)
			x += l.width(k)
		}
	}
}
