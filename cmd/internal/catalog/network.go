package catalog

import (
	"cmp"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/models"
)

// networkFlags choose a network.
type networkFlags struct{ model, precision string }

func (n *networkFlags) define(set *pflag.FlagSet, defaults string) {
	set.StringVar(&n.model, "model", "", "the `network`: linear, or mlp:64,64 with :relu, :silu, :tanh or :sigmoid (default: "+defaults+")")
	n.definePrecision(set)
}

func (n *networkFlags) definePrecision(set *pflag.FlagSet) {
	n.precision = "float32"
	flags.Choice(set, &n.precision, "precision", "what the network computes in", "float32", "float64")
}

// network returns the chosen network, or else the one described by otherwise.
func (n *networkFlags) network(otherwise string) (models.Network, error) {
	return n.withPrecision(models.Parse(cmp.Or(n.model, otherwise), 1))
}

// withPrecision completes a network that was parsed from --model.
func (n *networkFlags) withPrecision(net models.Network, err error) (models.Network, error) {
	if err != nil {
		return net, flags.Usage("--model: %w", err)
	}
	if n.precision == "float64" {
		net = net.WithPrecision(autodiff.Float64)
	}
	return net, nil
}
