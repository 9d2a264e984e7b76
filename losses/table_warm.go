package losses

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/models"
)

// likeOrigin returns a table with the columns and categories of the model that training starts
// from, if there is one.
func likeOrigin(origin *models.Model, t *data.Table) (_ *data.Table, err error) {
	if origin == nil || t == nil {
		return t, nil
	}
	if t, err = t.Like(origin.Spec().Schema); err != nil {
		return nil, fmt.Errorf("the rows do not suit the model that training starts from: %w", err)
	}
	return t, nil
}

// sameTarget reports whether two schemas may have the same target. Only names can tell them apart.
func sameTarget(a, b data.Schema) bool {
	return !a.Named || !b.Named || a.Target == "" || b.Target == "" || strings.EqualFold(a.Target, b.Target)
}

// usualLoss returns the loss of a fit that was given none: that of the model that it starts from,
// if that has the table's target.
func usualLoss(origin *models.Model, t *data.Table) (RowLoss, error) {
	if origin == nil || t == nil || !sameTarget(origin.Spec().Schema, t.Schema()) {
		return SquaredLoss, nil
	}
	switch spec := origin.Spec(); {
	case spec.Loss == "custom":
		return nil, errors.New("the model that training starts from has a loss of its own, which is not saved with it; give the RowLoss")
	case spec.Classes != nil:
		return LogisticLoss, nil
	case spec.Loss == "huber":
		return Huber{Delta: spec.Settings["huber_delta"]}, nil
	case spec.Loss == "quantile":
		return Quantile{Level: spec.Settings["quantile"]}, nil
	case spec.Loss == "poisson":
		return Poisson{}, nil
	}
	return SquaredLoss, nil
}

// hasTargetOf reports whether a model's outputs mean what the fit's must. They do if the target is
// the same column, it has no new class, and each output is a logarithm in both or in neither.
func (p *tableFit) hasTargetOf(origin *models.Model) bool {
	if origin == nil {
		return false
	}
	spec := origin.Spec()
	if isEncoder(origin) || !sameTarget(spec.Schema, p.rows.Source.Schema()) || p.loss.Classes != (spec.Classes != nil) {
		return false
	}
	if p.loss.Classes {
		return !slices.ContainsFunc(p.rows.Source.Labels(), func(label string) bool { return !slices.Contains(spec.Classes, label) })
	}
	for k := range origin.Outputs() {
		positive := k < len(p.loss.Outputs) && p.loss.Outputs[k] == Positive
		if positive != (k < len(spec.Scaling.Outputs) && spec.Scaling.Outputs[k].Exp) {
			return false
		}
	}
	return true
}

func isEncoder(m *models.Model) bool { return m != nil && m.Spec().Task == "contrastive" }

// withOutputs returns net if its number of outputs is in the list, and otherwise gives it a last
// layer of outputs[0] units. A bare encoder gets a head, and a custom network stays as it is.
func withOutputs(net models.Network, inputs int, outputs []int) models.Network {
	origin := net.Origin()
	if isEncoder(origin) && net.String() == origin.Network().String() {
		return net.WithHead(outputs[0])
	}
	if net.IsLinear() {
		if outputs[0] == 1 {
			return net
		}
	} else if program, err := net.Compile(inputs); err != nil || slices.Contains(outputs, program.Outputs()) {
		return net
	}
	if resized, err := models.Parse(net.String(), outputs[0]); err == nil && !net.IsCustom() {
		return resized.From(origin)
	}
	if net.String() != net.Encoder().String() {
		return net.WithHead(outputs[0])
	}
	return net
}
