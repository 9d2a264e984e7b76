package report

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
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
	return c.write(w, func(height vg.Length) vg.CanvasWriterTo {
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(168))}
	})
}

// writeSVG is many times faster than writePNG, and leaves text to the browser, which
// has the letters of every script.
func (c Chart) writeSVG(w io.Writer) error {
	var image strings.Builder
	if err := c.write(&image, func(height vg.Length) vg.CanvasWriterTo { return vgsvg.New(width, height) }); err != nil {
		return err
	}
	// Arial and Helvetica have the widths with which the text was laid out.
	const font = `style="font-family:Liberation Sans`
	_, err := strings.NewReplacer(font, font+",Arial,Helvetica,sans-serif").WriteString(w, image.String())
	return err
}

func (c Chart) write(w io.Writer, newImage func(height vg.Length) vg.CanvasWriterTo) (err error) {
	defer func() { // gonum/plot reports what it cannot draw by a panic
		if cause := recover(); cause != nil {
			err = fmt.Errorf("cannot draw %q: %v", c.Title, cause)
		}
	}()
	p := plot.New()
	p.Title.Text, p.Title.TextStyle.Font, p.Title.Padding = fitted(c.Title, 64), sans(12), 6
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
			if s.Style == Cloud {
				p.Add(m)
			} else {
				marks = append(marks, m)
			}
		}
		if s.Name != "" {
			keys = append(keys, key{fitted(s.Name, 60), drawn})
		}
	}
	p.Add(marks...)
	c.X.apply(&p.X, c.counts())
	c.Y.apply(&p.Y, false)

	legend := arrange(keys, p.X.Tick.Label)
	below := legendRow * vg.Length(len(legend.rows))
	image := newImage(height + below)
	canvas := draw.New(image)
	c.drawLabelled(p, draw.Crop(canvas, margin, -2*margin, margin+below, -margin))
	legend.draw(canvas)
	_, err = image.WriteTo(w)
	return err
}

// drawLabelled draws a plot and the labels of its axes. Left to gonum/plot, a label
// on a logarithmic axis shrinks the plot to make room at the end of that axis.
func (c Chart) drawLabelled(p *plot.Plot, area draw.Canvas) {
	const room = 15
	inner := draw.Crop(area, room, 0, room, 0)
	p.Draw(inner)
	centre, style := p.DataCanvas(inner), p.X.Tick.Label
	style.Font, style.XAlign, style.YAlign = sans(10.5), draw.XCenter, draw.YBottom
	area.FillText(style, vg.Point{X: centre.Center().X, Y: area.Min.Y}, fitted(c.X.Label, 60))
	style.Rotation, style.YAlign = math.Pi/2, draw.YTop
	area.FillText(style, vg.Point{X: area.Min.X, Y: centre.Center().Y}, fitted(c.Y.Label, 44))
}
