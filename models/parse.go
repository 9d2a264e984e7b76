package models

import (
	"fmt"
	"slices"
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
//	skip                        a linear term beside the layers: see [Network.WithSkip]
//
// With more than one output, "linear" is MLP(outputs).
func Parse(spec string, outputs int) (Network, error) {
	n, err := parse(tidy(spec), outputs)
	if err != nil {
		return Network{}, fmt.Errorf("model %.80q: %w", spec, err)
	}
	return n, nil
}

func tidy(spec string) string { return strings.ToLower(strings.ReplaceAll(spec, " ", "")) }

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
	case name == "conv" || name == "photo" || name == "resnet18":
		return n, fmt.Errorf("%s is an encoder of images: for a table, use linear, or mlp with its hidden sizes, as in mlp:64,64", name)
	default:
		return n, fmt.Errorf("there is no network %.40q: use linear, or mlp with its hidden sizes, as in mlp:64,64", name)
	}
	return n.withOptions(options)
}

// ParseEncoder returns the encoder of images that spec describes:
//
//	conv          [Conv] with its default channels
//	conv:16,32    [Conv] with these
//	photo         [Photo] with its default channels
//	photo:96,384  [Photo] with these
//	resnet18      [ResNet18]
//	mlp:256,128   [MLP] with these sizes, the last of which is the output
//	linear        one dense layer with 256 outputs
//
// The options of [Parse] may follow, as in "conv:16,32:silu" or "conv:silu".
func ParseEncoder(spec string, in Image) (Network, error) {
	n, err := parseEncoder(tidy(spec), in)
	if err != nil {
		return Network{}, fmt.Errorf("encoder %.80q: %w", spec, err)
	}
	return n, nil
}

func parseEncoder(spec string, in Image) (n Network, err error) {
	name, options, _ := strings.Cut(spec, ":")
	var sizes []int
	if name == "mlp" || (name == "conv" || name == "photo") && strings.IndexAny(options, "+-0123456789") == 0 {
		var list string
		list, options, _ = strings.Cut(options, ":")
		if sizes, err = parseSizes(list); err != nil {
			return n, err
		}
	}
	switch name {
	case "conv":
		n = Conv(in, sizes...)
	case "photo":
		n = Photo(in, sizes...)
	case "resnet18":
		n = ResNet18(in)
	case "mlp":
		n = MLP(sizes...)
	case "linear":
		n = MLP(convFeatures)
	default:
		return n, fmt.Errorf("there is no encoder %.40q: use photo, photo:96,384, conv, conv:16,32, resnet18, mlp:256,128 or linear", name)
	}
	return n.withOptions(options)
}

func (n Network) withOptions(options string) (_ Network, err error) {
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

const noBiasOption, skipOption = "no-bias", "skip"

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
	switch option {
	case noBiasOption:
		return n.WithoutBias(), nil
	case skipOption:
		return n.WithSkip(), nil
	}
	return n, fmt.Errorf("there is no option %.40q: use relu, silu, tanh, sigmoid, float32, float64, no-bias or skip", option)
}

// String returns the name of a custom network, and describes any other as
// [Parse] reads it, or [ParseEncoder] if it is for images, without the options
// that have their defaults. A head follows, as in "conv + head:128,64".
func (n Network) String() string {
	text := n.architecture()
	if len(n.head) > 0 {
		text += " + head:" + joinSizes(n.head)
	}
	if n.skip {
		text += ":" + skipOption
	}
	return text
}

func joinSizes(sizes []int) string {
	list := make([]string, len(sizes))
	for i, size := range sizes {
		list[i] = strconv.Itoa(size)
	}
	return strings.Join(list, ",")
}

// architecture is String without the head and the linear term.
func (n Network) architecture() string {
	var parts []string
	switch {
	case n.family == custom:
		return n.name
	case n.family == resNet:
		parts = []string{"resnet18"}
	case n.family == conv && slices.Equal(n.sizes, defaultChannels):
		parts = []string{"conv"}
	case n.family == conv:
		parts = []string{"conv", joinSizes(n.sizes)}
	case n.family == photo && slices.Equal(n.sizes, photoChannels):
		parts = []string{"photo"}
	case n.family == photo:
		parts = []string{"photo", joinSizes(n.sizes)}
	case len(n.sizes) > 1:
		parts = []string{"mlp", joinSizes(n.sizes[:len(n.sizes)-1])}
	default:
		parts = []string{"linear"}
	}
	if n.activation != n.family.activation() && (parts[0] != "linear" || len(n.head) > 0) {
		parts = append(parts, n.activation.String())
	}
	if n.precision != autodiff.Float32 {
		parts = append(parts, n.precision.String())
	}
	if n.noBias {
		parts = append(parts, noBiasOption)
	}
	return strings.Join(parts, ":")
}
