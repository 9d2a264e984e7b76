package catalog

import (
	"cmp"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/models"
)

// networkFlags choose a network.
type networkFlags struct {
	model, precision string
}

func (n *networkFlags) define(set *pflag.FlagSet, defaults string) {
	set.StringVar(&n.model, "model", "", "the `network`: linear, or mlp:64,64 with :relu, :silu, :tanh or :sigmoid (default: "+defaults+")")
	n.definePrecision(set)
}

func (n *networkFlags) definePrecision(set *pflag.FlagSet) {
	n.precision = "float32"
	flags.Choice(set, &n.precision, "precision", "what the network computes in", "float32", "float64")
}

// network returns the chosen network with one output, or else the one described by otherwise.
func (n *networkFlags) network(env Env, otherwise string) (models.Network, error) {
	return n.predictor(env, otherwise, models.Image{}, 1)
}

// predictor is network with any number of outputs, for rows that may be images of some shape.
func (n *networkFlags) predictor(env Env, otherwise string, in models.Image, outputs int) (net models.Network, err error) {
	spec := cmp.Or(n.model, otherwise)
	switch {
	case env.Init != nil && n.model == "":
		net = env.Init.Network()
	case in != models.Image{} && isForImages(spec, in):
		net, err = models.ParseEncoder(spec, in)
		net = net.WithHead(outputs)
	default:
		net, err = models.Parse(spec, outputs)
	}
	return n.complete(env, net, err)
}

func isForImages(spec string, in models.Image) bool {
	encoder, err := models.ParseEncoder(spec, in)
	_, hasShape := encoder.Image()
	return hasShape || err != nil // the error then names the networks for images
}

// encoder returns the chosen encoder of images.
func (n *networkFlags) encoder(env Env, in models.Image) (models.Network, error) {
	if env.Init != nil && n.model == "" {
		return n.complete(env, env.Init.Network().Encoder(), nil)
	}
	usual := "conv"
	if in.Channels == 3 && min(in.Height, in.Width) >= 16 && !env.FirstRelease {
		usual = "photo"
	}
	net, err := models.ParseEncoder(cmp.Or(n.model, usual), in)
	return n.complete(env, net, err)
}

// complete gives a network its precision and its start.
func (n *networkFlags) complete(env Env, net models.Network, err error) (models.Network, error) {
	if err != nil {
		return net, flags.Usage("--model: %w", err)
	}
	if n.precision == "float64" {
		net = net.WithPrecision(autodiff.Float64)
	}
	return net.From(env.Init), nil
}
