//go:build long

package models_test

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/models"
)

func (n naive) resNet18(x picture) (features []float64) {
	x = n.normalize("bn1", n.convolve("conv1", x, 3, 1)).rectified()
	for i, stride := range []int{1, 1, 2, 1, 2, 1, 2, 1} {
		x = n.block(fmt.Sprintf("layer%d.%d", i/2+1, i%2), x, stride)
	}
	for channel := range slices.Chunk(x.values, x.Height*x.Width) {
		features = append(features, stat.Mean(channel, nil))
	}
	return features
}

func TestLongResNet18FollowsItsDefinition(t *testing.T) {
	image := models.Image{Channels: 3, Height: 9, Width: 4}
	p := must(models.ResNet18(image).WithPrecision(autodiff.Float64).Compile(image.Size()))
	// torchvision's resnet18 has 11,689,512, with a 7×7 first layer and 1,000 classes.
	if want := 11_689_512 - 64*3*(49-9) - 513*1000; p.Dim() != want {
		t.Errorf("%d parameters, want %d", p.Dim(), want)
	}
	params, direction := p.Init(1), normals(2, p.Dim())
	floats.AddScaled(params, 0.01, direction) // so that no scale is 1, and no shift 0
	in, cotangent := normals(3, image.Size()), normals(4, 512)
	out, grad := step(p, params, in, cotangent)
	wantClose(t, "output", out, naiveOf(p, params).resNet18(picture{image, in}), 1e-11)

	const h = 1e-9
	loss := func(shift float64) float64 {
		floats.AddScaled(params, shift, direction)
		return floats.Dot(naiveOf(p, params).resNet18(picture{image, in}), cotangent)
	}
	above := loss(h)
	wantClose(t, "slope", []float64{floats.Dot(grad, direction)}, []float64{(above - loss(-2*h)) / (2 * h)}, 1e-5)
}
