package ops

import (
	"gorgonia.org/gorgonia"
)

// Convolve correlates images with filters.
func Convolve(x, filters, bias *gorgonia.Node, w Window) (*gorgonia.Node, error) {
	patches, err := Patches(x, w, 0)
	if err != nil {
		return nil, err
	}
	var c Chain
	s, n := patches.Shape(), filters.Shape()[0]
	y, err := Affine(c.Reshape(patches, s[0]*s[1]*s[2], s[3]), c.Reshape(filters, n, s[3]), bias)
	if err != nil {
		return nil, err
	}
	return c.Result(c.Along(gorgonia.Transpose, c.Reshape(y, s[0], s[1], s[2], n), 0, 3, 1, 2))
}
