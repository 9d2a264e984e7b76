package catalog

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// newNetworkJourneys is newJourneys for a policy that is a network. It gives the logit of the sure way,
// and sees the junction as it would see a categorical column of a table.
func newNetworkJourneys(roads roadMap, alpha, entropy float64, net models.Network) (*Instance, error) {
	// A state is the standardized indicators, and then the junction itself.
	inputs, scaling, states := len(roads)-1, roads.scaling(), roads.indicators()
	for at, row := range states {
		scaling.ToNetwork(row)
		states[at] = append(row, float64(at))
	}
	p, err := losses.PolicyGradient(net, losses.Environment{
		Name: fmt.Sprint(roads), Inputs: inputs, Hidden: 1, Actions: 2, Risk: losses.CVaR{Alpha: alpha}, Entropy: entropy,
		Start: func(state []float64, _ *mlmc.Stream) { copy(state, states[0]) },
		Step: func(state []float64, action int, s *mlmc.Stream) (minutes float64, done bool, err error) {
			next := roads[int(state[inputs])].take(action == 1, s.Float64())
			if done = next.to == len(roads); !done {
				copy(state, states[next.to])
			}
			return float64(next.minutes), done, nil
		},
	})
	if err != nil {
		return nil, flags.Usage("%w", err)
	}
	schema := namedColumns("junction")
	for at := range roads {
		schema.Columns[0].Categories = append(schema.Columns[0].Categories, strconv.Itoa(at+1))
	}
	model := func(params []float64) (*models.Model, error) {
		m, err := p.Model(params)
		if err != nil {
			return nil, err
		}
		spec := m.Spec()
		spec.Schema, spec.Scaling, spec.Classes = schema, scaling, []string{"gamble", "sure"}
		return models.New(m.Network(), params, spec)
	}
	return journeys{p, roads, alpha, model}.instance(), nil
}

// indicators returns a row for each junction, with an indicator of each junction but the first.
func (m roadMap) indicators() [][]float64 {
	rows := make([][]float64, len(m))
	for at := range rows {
		if rows[at] = make([]float64, len(m)-1); at > 0 {
			rows[at][at-1] = 1
		}
	}
	return rows
}

// scaling standardizes the indicators. Without that a network's first steps move all logits alike,
// and it settles for the sure way everywhere.
func (m roadMap) scaling() models.Scaling {
	share := 1 / float64(len(m))
	return models.Scaling{
		InputMean:  slices.Repeat([]float64{share}, len(m)-1),
		InputScale: slices.Repeat([]float64{math.Sqrt(share * (1 - share))}, len(m)-1),
	}
}

// logits returns the policy that some parameters stand for.
func (j journeys) logits(params []float64) ([]float64, error) {
	if j.model == nil {
		return params, nil
	}
	m, err := j.model(params)
	if err != nil {
		return nil, err
	}
	return m.Predict(j.roads.indicators())
}
