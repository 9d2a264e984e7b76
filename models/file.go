package models

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/safetensors"
)

// Version 2 added more than two classes, a scaling for each output, the shape of images in a
// schema, and the linear term beside a network. A file of version 1 reads as one of version 2.
var fileFormat = safetensors.Format{Name: "model", Version: 2}

// The keys of a file's metadata. Both hold JSON.
const (
	networkKey = "network"
	specKey    = "spec"
)

// A networkRecord is a network as a file describes it.
type networkRecord struct {
	Architecture string `json:"architecture,omitempty"` // for Parse, or for ParseEncoder if there is an image
	Custom       string `json:"custom,omitempty"`       // or else the name of a custom network
	Outputs      int    `json:"outputs"`
	Precision    string `json:"precision"`
	Image        Image  `json:"image,omitzero"`
	Head         []int  `json:"head,omitempty"`
	Skip         bool   `json:"skip,omitempty"`
	// Features is the number of outputs of an MLP that has a head.
	Features int `json:"features,omitempty"`
	// Activation is that of a custom network's head.
	Activation string `json:"activation,omitempty"`
	// Reference is what a custom network gave for a fixed row, if that was finite.
	Reference []float64 `json:"probe,omitempty"`
}

// Save writes the model to one safetensors file, whose tensors have PyTorch's
// names and layout. If it fails, a file that was at path is untouched.
func (m *Model) Save(path string) error {
	f, err := m.encode()
	if err == nil {
		err = fileFormat.Save(path, f)
	}
	if err != nil {
		return fmt.Errorf("saving the model: %w", err)
	}
	return nil
}

func (m *Model) encode() (*safetensors.File, error) {
	network, errNetwork := json.Marshal(m.record())
	spec, errSpec := json.Marshal(m.spec)
	f := &safetensors.File{
		Tensors:  make(map[string]safetensors.Tensor),
		Metadata: map[string]string{networkKey: string(network), specKey: string(spec)},
	}
	for _, p := range m.program.Params() {
		f.Tensors[p.Name] = safetensors.F64(m.params[p.Offset:][:p.Size()], p.Shape...)
	}
	return f, errors.Join(errNetwork, errSpec)
}

func (m *Model) record() networkRecord {
	net := m.net
	r := networkRecord{Outputs: m.Outputs(), Precision: net.precision.String(), Image: net.image, Head: net.head, Skip: net.skip}
	if net.IsCustom() {
		r.Custom, r.Reference = net.name, m.referenceOutput()
	} else {
		r.Architecture = net.architecture()
	}
	switch {
	case len(net.head) == 0:
	case net.family == linear:
		r.Features = 1
	case net.family == mlp:
		r.Features = net.sizes[len(net.sizes)-1]
	case net.family == custom:
		r.Activation = net.activation.String()
	}
	return r
}

// Load reads a model that [Model.Save] wrote. On the same kind of processor it
// predicts the same bits as the one that was saved. If its network is custom, a
// network of that name must be among customs.
func Load(path string, customs ...Network) (*Model, error) {
	f, _, err := fileFormat.Load(path)
	if errors.Is(err, safetensors.ErrForeign) {
		return nil, fmt.Errorf("%w: weights from PyTorch are read by models.Import", err)
	}
	if err != nil {
		return nil, err
	}
	m, err := decode(f, customs)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

func decode(f *safetensors.File, customs []Network) (*Model, error) {
	var record networkRecord
	if err := json.Unmarshal([]byte(f.Metadata[networkKey]), &record); err != nil {
		return nil, fmt.Errorf("the record of the network is damaged: %w", err)
	}
	var spec Spec
	if err := json.Unmarshal([]byte(f.Metadata[specKey]), &spec); err != nil {
		return nil, fmt.Errorf("the record of the columns and scaling is damaged: %w", err)
	}
	net, err := record.encoder(customs)
	if err != nil {
		return nil, err
	}
	net = net.WithHead(record.Head...)
	net.skip = record.Skip
	m, err := fromTensors(net, spec, f.Tensors)
	if err != nil {
		return nil, err
	}
	if record.Reference != nil && !sameOutput(m.referenceOutput(), record.Reference) {
		return nil, fmt.Errorf("the code of network %q has changed since the model was saved, for it gives other outputs: "+
			"use the earlier code, or take the weights alone with models.Import", net)
	}
	return m, nil
}

func (r networkRecord) encoder(customs []Network) (Network, error) {
	if r.Image != (Image{}) {
		return ParseEncoder(r.Architecture, r.Image)
	}
	if r.Custom == "" {
		return Parse(r.Architecture, cmp.Or(r.Features, r.Outputs))
	}
	for _, net := range customs {
		if net.IsCustom() && net.name == r.Custom {
			return net.withOptions(r.Precision + ":" + r.Activation)
		}
	}
	return Network{}, fmt.Errorf("the model has the custom network %.80q, whose code is not in the file: from Go, give that network to models.Load", r.Custom)
}

// A file cannot hold the code of a custom network, and code that was edited after
// training would predict nonsense without a word. So the file holds the network's
// output for one fixed row, and Load computes it again.

// referenceOutput returns that output, or nil if the network is not defined on the row. The
// row is part of the file format.
func (m *Model) referenceOutput() []float64 {
	runner, err := m.takeRunner()
	if err != nil {
		return nil
	}
	defer m.runners.Put(runner)
	in, out := make([]float64, m.Inputs()), make([]float64, m.Outputs())
	for j := range in {
		in[j] = float64(1+(5*j+3)%13) / 14
	}
	if err = runner.Forward(out, in, nil); err != nil { // the network may take ids, which are whole numbers
		for j := range in {
			in[j] = math.Round(in[j])
		}
		err = runner.Forward(out, in, nil)
	}
	if err != nil || !finite(out...) {
		return nil
	}
	return out
}

// sameOutput allows for the rounding of another processor.
func sameOutput(got, stored []float64) bool {
	tolerance := 1e-3 * (1 + floats.Norm(stored, math.Inf(1)))
	return slices.EqualFunc(got, stored, func(a, b float64) bool { return math.Abs(a-b) <= tolerance })
}
