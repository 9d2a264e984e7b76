package models

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/nestgrad/nestgrad/autodiff"
)

// Parse returns the network with the given number of outputs that spec
// describes: "linear", or "mlp:" and the sizes of the hidden layers, as in
// "mlp:64,64". Options follow, each after a colon, as in "mlp:64,64:silu":
//
//	relu, silu, tanh, sigmoid   the activation
//	float32, float64            the precision
//	no-bias                     no bias in any layer
//
// With more than one output, "linear" is MLP(outputs).
func Parse(spec string, outputs int) (Network, error) {
	n, err := parse(strings.ToLower(strings.ReplaceAll(spec, " ", "")), outputs)
	if err != nil {
		return Network{}, fmt.Errorf("model %.80q: %w", spec, err)
	}
	return n, nil
}

func parse(spec string, outputs int) (n Network, err error) {
	name, options, _ := strings.Cut(spec, ":")
	switch {
	case name == "linear" && outputs == 1:
		n = Linear()
	case name == "linear":
		n = MLP(outputs)
	case name == "mlp":
		var list string
		list, options, _ = strings.Cut(options, ":")
		hidden, err := parseSizes(list)
		if err != nil {
			return n, err
		}
		n = MLP(append(hidden, outputs)...)
	default:
		return n, fmt.Errorf("there is no network %.40q: use linear, or mlp with its hidden sizes, as in mlp:64,64", name)
	}
	for option := range strings.FieldsFuncSeq(options, func(r rune) bool { return r == ':' }) {
		if n, err = n.withOption(option); err != nil {
			return n, err
		}
	}
	return n, n.check()
}

func parseSizes(list string) ([]int, error) {
	var sizes []int
	for field := range strings.SplitSeq(list, ",") {
		size, err := strconv.Atoi(field)
		if err != nil {
			return nil, fmt.Errorf("%.40q is not the size of a layer: give whole numbers, as in mlp:64,64", field)
		}
		sizes = append(sizes, size)
	}
	return sizes, nil
}

const noBiasOption = "no-bias"

func (n Network) withOption(option string) (Network, error) {
	for _, a := range []autodiff.Activation{autodiff.ReLU, autodiff.SiLU, autodiff.Tanh, autodiff.Sigmoid} {
		if option == a.String() {
			return n.WithActivation(a), nil
		}
	}
	for _, p := range []autodiff.Precision{autodiff.Float32, autodiff.Float64} {
		if option == p.String() {
			return n.WithPrecision(p), nil
		}
	}
	if option == noBiasOption {
		return n.WithoutBias(), nil
	}
	return n, fmt.Errorf("there is no option %.40q: use relu, silu, tanh, sigmoid, float32, float64 or no-bias", option)
}

// String returns the name of a custom network, and describes any other as
// [Parse] reads it, without the options that have their defaults.
func (n Network) String() string {
	if n.family == custom {
		return n.name
	}
	parts := []string{"linear"}
	if len(n.sizes) > 1 {
		hidden := make([]string, len(n.sizes)-1)
		for i := range hidden {
			hidden[i] = strconv.Itoa(n.sizes[i])
		}
		parts = []string{"mlp", strings.Join(hidden, ",")}
		if n.activation != autodiff.ReLU {
			parts = append(parts, n.activation.String())
		}
	}
	if n.precision != autodiff.Float32 {
		parts = append(parts, n.precision.String())
	}
	if n.noBias {
		parts = append(parts, noBiasOption)
	}
	return strings.Join(parts, ":")
}
