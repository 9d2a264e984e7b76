package models_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/workload"
	"github.com/nestgrad/nestgrad/models"
)

var (
	mnist = models.Image{Channels: 1, Height: 28, Width: 28}
	icon  = models.Image{Channels: 2, Height: 5, Width: 4}
)

func TestParseEncoder(t *testing.T) {
	for spec, want := range map[string]models.Network{
		"conv":                   models.Conv(mnist, 16, 32, 64),
		"Conv: 16, 32":           models.Conv(mnist, 16, 32),
		"conv:silu":              models.Conv(mnist).WithActivation(autodiff.SiLU),
		"conv:8:float64:no-bias": models.Conv(mnist, 8).WithPrecision(autodiff.Float64).WithoutBias(),
		"resnet18":               models.ResNet18(mnist),
		"photo":                  models.Photo(mnist, 64, 256).WithActivation(autodiff.SiLU),
		"photo:8,4:relu":         models.Photo(mnist, 8, 4).WithActivation(autodiff.ReLU),
		"mlp:256,128":            models.MLP(256, 128),
		"linear":                 models.MLP(256),
	} {
		got := must(models.ParseEncoder(spec, mnist))
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %#v, want %#v", spec, got, want)
		}
		if _, ok := got.Image(); ok && !reflect.DeepEqual(must(models.ParseEncoder(got.String(), mnist)), want) {
			t.Errorf("%q is written as %q", spec, got)
		}
	}
}

func TestBadEncodersAreNamed(t *testing.T) {
	for spec, phrase := range map[string]string{
		"vgg": "use photo,", "conv:16,x": "not the size of a layer", "conv:0": "not 0", "conv:-3": "not -3",
		"resnet18:50": "no option", "mlp": "not the size of a layer",
	} {
		_, err := models.ParseEncoder(spec, mnist)
		testkit.WantError(t, err, phrase)
	}
	_, err := models.Parse("conv", 1)
	testkit.WantError(t, err, "an encoder of images")

	for phrase, net := range map[string]models.Network{
		"need rows of 784 values": models.Conv(mnist),
		"is empty":                models.ResNet18(models.Image{}),
		"scale the images down":   models.Conv(models.Image{Channels: 1 << 30, Height: 1 << 30, Width: 16}),
		"units, not 0":            models.Conv(icon).WithHead(0),
		"use Image.Unflatten":     onShape([]int{40}, conv2D("a", models.Filters{Channels: 1, Size: 1})),
		"does not fit images":     onShape([]int{2, 5, 4}, conv2D("a", models.Filters{Channels: 1, Size: 5})),
		"stride [-1 -1]":          onShape([]int{2, 5, 4}, block("a", 2, -1)),
		"must be positive":        onShape([]int{2, 5, 4}, conv2D("a", models.Filters{Size: 3})),
		"less padding":            onShape([]int{2, 5, 4}, conv2D("a", models.Filters{Channels: 1, Size: 1, Padding: 1 << 20})),
	} {
		_, err := net.Compile(icon.Size())
		testkit.WantError(t, err, phrase)
	}
}

func TestTheEncodersParametersComeFirst(t *testing.T) {
	for _, encoder := range []models.Network{models.Conv(icon, 3), models.MLP(6, 5), models.Linear(), gate} {
		net := encoder.WithHead(4, 2)
		whole, alone := must(net.Compile(icon.Size())), must(net.Encoder().Compile(icon.Size()))
		if whole.Outputs() != 2 || net.IsLinear() || !slices.Equal(whole.Init(1)[:alone.Dim()], alone.Init(1)) {
			t.Errorf("%v has the parameters %v, and its encoder %v", net, whole.Params(), alone.Params())
		}
	}
}

func TestALoadedEncoderIsTheSame(t *testing.T) {
	rows := randomRows(5, icon.Size())
	for _, net := range []models.Network{
		models.Conv(icon), models.Conv(icon, 3, 4).WithHead(6, 2).WithActivation(autodiff.SiLU).WithoutBias(),
		models.MLP(6, 5).WithHead(2), models.MLP(6).WithHead(3, 2).WithActivation(autodiff.Tanh), models.Linear().WithHead(3, 2),
		gate.WithHead(3, 2).WithActivation(autodiff.Tanh),
	} {
		m := randomModel(net, numbered(icon.Size()))
		loaded := must(models.Load(saved(t, m), gate))
		wantClose(t, net.String(), must(loaded.Predict(rows)), must(m.Predict(rows)), 0)
		if loaded.Network().String() != net.String() {
			t.Errorf("network %v is loaded as %v", net, loaded.Network())
		}
	}
}

func TestEncodersKeepAUsualBatch(t *testing.T) {
	// Matrices of patches would halve this, so it shows that Conv2d makes none.
	w := workload.Workload{Input: mnist, Channels: []int{16, 32, 64}, Sizes: []int{256}}
	if got, want := must(w.FromStockOps().Compile(784)).Capacity(), must(w.BuiltIn().Compile(784)).Capacity(); got < want {
		t.Errorf("in stock ops the encoder keeps %d rows, and built in %d", got, want)
	}
	for _, c := range []struct {
		net  models.Network
		rows int
	}{{models.Conv(mnist), 1024}, {models.Conv(cifar, 64, 128, 256), 1024}, {models.ResNet18(cifar), 64}} {
		image, _ := c.net.Image()
		if got := must(c.net.WithHead(128, 64).Compile(image.Size())).Capacity(); got < c.rows {
			t.Errorf("%v keeps %d rows, want at least %d", c.net, got, c.rows)
		}
	}
}
