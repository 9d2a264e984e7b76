package losses

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A firstStage is the distribution of the standardized treatment, given the
// instruments and controls of a row.
type firstStage interface {
	draw(row int, s *mlmc.Stream) float64
	mean(row int) float64
}

// A linearStage is least squares with resampled residuals.
type linearStage struct{ fitted, residuals []float64 }

func newLinearStage(d *design) *linearStage {
	stage, e := &linearStage{}, d.exogenous()
	coordinates := make([]float64, e)
	for i := range d.targets {
		d.coordinates(coordinates, i)
		fit := floats.Dot(d.factor[e][:e], coordinates)
		stage.fitted, stage.residuals = append(stage.fitted, fit), append(stage.residuals, d.rowOf(i)[e]-fit)
	}
	return stage
}

func (l *linearStage) draw(row int, s *mlmc.Stream) float64 {
	return l.fitted[row] + l.residuals[s.IntN(len(l.residuals))]
}

func (l *linearStage) mean(row int) float64 { return l.fitted[row] }

// MixtureStage returns the problem of fitting a first stage for [NewIV] that can
// be nonlinear, and have any shape of noise: a mixture-density network (Bishop
// 1994). Train it, and put its model into the same settings as FirstStage.
//
// The network maps the controls and instruments to three outputs for each normal
// component, so MLP(32, 32, 15) has five. The loss is the negative
// log-likelihood of the standardized treatment.
func MixtureStage(net models.Network, t *data.Table, s Instrumental) (Problem, error) {
	d, err := newDesign(t, s)
	if err != nil {
		return nil, err
	}
	e := d.exogenous()
	n := &nested{base: 1, labels: 1, unit: 1, reducer: average}
	n.drawInner = func(rows Row, s *mlmc.Stream) {
		for i := range rows.Label {
			row := d.rowOf(s.IntN(len(d.targets)))
			copy(rows.Input[i*e:], row[:e])
			rows.Label[i] = row[e]
		}
	}
	n.outcome = func(outcomes, slopes, outputs []float64, rows Row) {
		width := n.program.Outputs()
		for i, treatment := range rows.Label {
			outcomes[i] = mixture(cut(outputs, width, i, i+1)).surprise(cut(slopes, width, i, i+1), treatment)
		}
	}
	n.identity = func() string { return fmt.Sprint("mixture ", t.Fingerprint(), d.treatment, d.instruments, d.controls) }
	spec, err := d.specOf(mixtureTask, slices.Concat(s.Controls, s.Instruments), slices.Concat(d.controls, d.instruments))
	if err != nil {
		return nil, err
	}
	spec.Settings = map[string]float64{"treatment_mean": d.mean[d.treatment], "treatment_scale": d.scale[d.treatment]}
	if err := n.start(net, spec); err != nil {
		return nil, err
	}
	if outputs := n.program.Outputs(); outputs%3 != 0 {
		return nil, fmt.Errorf("the first stage's network has %d outputs; it needs three for each component", outputs)
	}
	n.spec.MaxLevel = 0
	// More passes would let the network learn the rows by heart, and a first stage
	// that does so brings the confounding back.
	budget := min(max(100*int64(t.Len()), 20_000), 5_000_000)
	n.hints = n.withNetworkHints(mlmc.Hints{Budget: budget, Rate: 0.003})
	return n, nil
}

const mixtureTask = "first stage"

// A mixture holds, for each normal component, the logit of its weight, its mean,
// and the logarithm of its standard deviation less narrowest.
type mixture []float64

// narrowest keeps the likelihood bounded when the treatment has few values.
const narrowest = 0.02

// surprise returns −ln density(x), and writes its derivatives to grad.
func (m mixture) surprise(grad []float64, x float64) float64 {
	topPrior, topJoint := math.Inf(-1), math.Inf(-1)
	for k := 0; k < len(m); k += 3 {
		spread := math.Exp(m[k+2])
		sigma := narrowest + spread
		z := (x - m[k+1]) / sigma
		grad[k], grad[k+1], grad[k+2] = m[k]-z*z/2-math.Log(sigma), -z/sigma, (1-z*z)*spread/sigma
		topPrior, topJoint = max(topPrior, m[k]), max(topJoint, grad[k])
	}
	var priors, joints float64
	for k := 0; k < len(m); k += 3 {
		grad[k] = math.Exp(grad[k] - topJoint)
		priors, joints = priors+math.Exp(m[k]-topPrior), joints+grad[k]
	}
	for k := 0; k < len(m); k += 3 {
		posterior := grad[k] / joints
		grad[k] = math.Exp(m[k]-topPrior)/priors - posterior
		grad[k+1] *= posterior
		grad[k+2] *= posterior
	}
	return topPrior - topJoint + math.Log(priors/joints*math.Sqrt(2*math.Pi))
}

// A mixtureStage holds each row's components.
type mixtureStage [][]component

type component struct{ weight, mean, sigma float64 }

// newMixtureStage evaluates a trained first stage on a design's rows. It also
// returns what identifies the stage in a checkpoint.
func newMixtureStage(d *design, m *models.Model) (mixtureStage, string, error) {
	features, names, spec := slices.Concat(d.controls, d.instruments), d.table.Schema().Names(), m.Spec()
	if spec.Task != mixtureTask ||
		!slices.EqualFunc(spec.Schema.Names(), features, func(name string, j int) bool { return name == names[j] }) {
		return nil, "", errors.New("the first stage must be a model from MixtureStage, with the same instruments and controls")
	}
	rows, all := make([][]float64, len(d.targets)), make([]float64, len(names))
	for i := range rows {
		d.table.Row(all, i)
		for _, j := range features {
			rows[i] = append(rows[i], all[j])
		}
	}
	outputs, err := m.Predict(rows)
	if err != nil {
		return nil, "", err
	}
	// The stage may have been fitted to other rows, with another scaling.
	gain := spec.Settings["treatment_scale"] / d.scale[d.treatment]
	offset := (spec.Settings["treatment_mean"] - d.mean[d.treatment]) / d.scale[d.treatment]
	var stage mixtureStage
	for row := range slices.Chunk(outputs, m.Outputs()) {
		var logits []float64
		for c := range slices.Chunk(row, 3) {
			logits = append(logits, c[0])
		}
		total := floats.LogSumExp(logits)
		var components []component
		for c := range slices.Chunk(row, 3) {
			components = append(components, component{math.Exp(c[0] - total), offset + gain*c[1], gain * (narrowest + math.Exp(c[2]))})
		}
		stage = append(stage, components)
	}
	return stage, fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, m.Params()))), nil
}

func (m mixtureStage) draw(row int, s *mlmc.Stream) float64 {
	components, u := m[row], s.Float64()
	for len(components) > 1 && u >= components[0].weight {
		components, u = components[1:], u-components[0].weight
	}
	return components[0].mean + components[0].sigma*s.Normal()
}

func (m mixtureStage) mean(row int) (mean float64) {
	for _, c := range m[row] {
		mean += c.weight * c.mean
	}
	return mean
}
