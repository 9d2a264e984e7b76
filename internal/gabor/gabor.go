// Package gabor has the fixed filters that the encoder of photographs begins with. A saved model
// does not hold them, so every number here is part of the format of its file.
package gabor

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Side is the height and the width of a filter.
const Side = 6

// A pattern is a function of the offset from a filter's centre, in pixels.
type pattern func(x, y float64) float64

// A filter is a pattern under a Gaussian window, in one mixture of the channels.
type filter struct {
	pattern pattern // nil for the mean under the window
	width   float64 // the window's standard deviation
	mixture []float64
	// spread is the usual size of the response to photographs whose channels have variance 1, if
	// the filter has norm 1. Dividing by it gives all responses about the same variance.
	spread float64
}

// wave returns stripes whose normal has the given angle. A phase of 0 finds lines, and one of π/2 edges.
func wave(period, angle, phase float64) pattern {
	sin, cos := math.Sincos(angle)
	return func(x, y float64) float64 { return math.Cos(2*math.Pi*(x*cos+y*sin)/period + phase) }
}

func spot(x, y float64) float64 { return x*x + y*y }

// Bank returns the filters for images with 1 or 3 channels, each by channel, row and column.
//
// Of the brightness there are the mean, a spot, and lines and edges of two widths at six angles.
// Of each of two contrasts between colours there are the mean and two edges, since colour
// varies slowly.
func Bank(channels int) [][]float64 {
	const angles, line, edge = 6, 0, math.Pi / 2
	bright := []float64{1, 1, 1}[:channels]
	grey := math.Sqrt(float64(channels) / 3) // one channel responds less than three that agree
	filters := []filter{{nil, 1.2, bright, 6 * grey}, {spot, 1, bright, 1.1 * grey}}
	for i := range angles {
		angle := math.Pi * float64(i) / angles
		for _, phase := range []float64{line, edge} {
			filters = append(filters, filter{wave(2.6, angle, phase), 1.1, bright, 0.5 * grey}, filter{wave(4.4, angle, phase), 1.3, bright, 1.2 * grey})
		}
	}
	if channels == 3 {
		redOrBlue, magentaOrGreen := []float64{1, 0, -1}, []float64{1, -2, 1}
		filters = append(filters, filter{nil, 1.2, redOrBlue, 1.8}, filter{nil, 1.2, magentaOrGreen, 0.9})
		for _, angle := range []float64{0, math.Pi / 2} {
			filters = append(filters, filter{wave(8, angle, edge), 1.5, redOrBlue, 0.45}, filter{wave(8, angle, edge), 1.5, magentaOrGreen, 0.28})
		}
	}
	bank := make([][]float64, len(filters))
	for i, f := range filters {
		bank[i] = f.weights()
	}
	return bank
}

func (f filter) weights() (weights []float64) {
	var window, plane [Side * Side]float64
	for i := range window {
		x, y := float64(i%Side)-(Side-1)/2.0, float64(i/Side)-(Side-1)/2.0
		window[i] = math.Exp(-(x*x + y*y) / (2 * f.width * f.width))
		if plane[i] = window[i]; f.pattern != nil {
			plane[i] *= f.pattern(x, y)
		}
	}
	if f.pattern != nil { // an even surface must give no response
		floats.AddScaled(plane[:], -floats.Sum(plane[:])/floats.Sum(window[:]), window[:])
	}
	for _, share := range f.mixture {
		weights = append(weights, floats.ScaleTo(make([]float64, len(plane)), share, plane[:])...)
	}
	floats.Scale(1/(f.spread*floats.Norm(weights, 2)), weights)
	return weights
}
