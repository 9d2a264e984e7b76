package models

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/kernel"
)

// batchValues is about how many input values go through a network at once.
const batchValues = 1 << 16

// Predict returns the predictions for rows of features in the data's own units:
// Outputs values for each row, one row after another. A row that holds NaN or an
// infinity gives NaN. Dropout is off, and a row's prediction does not depend on
// the rows that come with it.
func (m *Model) Predict(rows [][]float64) ([]float64, error) {
	for i, row := range rows {
		if len(row) != m.Inputs() {
			return nil, fmt.Errorf("models: rows[%d] has %d values, but the model takes %d", i, len(row), m.Inputs())
		}
	}
	return m.predict(len(rows), func(dst []float64, i int) { copy(dst, rows[i]) })
}

// PredictTable is like Predict for the rows of a table, which must have the
// model's features in the model's order: read it with [data.ReadLike] and the
// Schema of the model's Spec. To keep the target too, use [data.Read] with the
// options of training. A linear model keeps a sparse table sparse.
func (m *Model) PredictTable(t *data.Table) ([]float64, error) {
	if err := m.checkTable(t); err != nil {
		return nil, fmt.Errorf("models: %w", err)
	}
	if m.linear == nil || !t.Sparse() {
		return m.predict(t.Len(), t.Row)
	}
	predictions := make([]float64, t.Len())
	for i := range predictions {
		predictions[i] = m.linear.predict(t.NonZeros(i))
	}
	return predictions, nil
}

func (m *Model) checkTable(t *data.Table) error {
	const cure = "read it with data.ReadLike and the model's schema"
	if t == nil {
		return errors.New("the table is nil")
	}
	if t.Width() != m.Inputs() {
		return fmt.Errorf("the table has %d features, but the model takes %d: %s", t.Width(), m.Inputs(), cure)
	}
	if schema := t.Schema(); schema.Named && m.spec.Schema.Named {
		want := m.spec.Schema.Names()
		for j, name := range schema.Names() {
			if !strings.EqualFold(name, want[j]) {
				return fmt.Errorf("feature %d of the table is %q, but the model's is %q: %s", j+1, name, want[j], cure)
			}
		}
	}
	return nil
}

// predict returns the predictions for the rows that read writes to dst.
func (m *Model) predict(rows int, read func(dst []float64, i int)) ([]float64, error) {
	if m.linear == nil {
		return m.runNetwork(rows, read)
	}
	predictions, row := make([]float64, rows), make([]float64, m.Inputs())
	for i := range predictions {
		read(row, i)
		predictions[i] = m.linear.predict(nil, row)
	}
	return predictions, nil
}

func (m *Model) runNetwork(rows int, read func(dst []float64, i int)) ([]float64, error) {
	runner, err := m.takeRunner()
	if err != nil {
		return nil, err
	}
	defer m.runners.Put(runner)

	batch := min(rows, max(batchValues/m.Inputs(), 1))
	in := kernel.NewMatrix(batch, m.Inputs(), make([]float64, batch*m.Inputs()))
	out := kernel.NewMatrix(rows, m.Outputs(), make([]float64, rows*m.Outputs()))
	var unknown []int
	for first := 0; first < rows; first += batch {
		n := min(batch, rows-first)
		for i := range n {
			read(in.Row(i), first+i)
			if !finite(in.Row(i)...) {
				unknown = append(unknown, first+i)
			}
			m.spec.Scaling.toNetwork(in.Row(i))
		}
		if err := runner.Forward(out.Data[first*out.Cols:][:n*out.Cols], in.Data[:n*in.Cols], nil); err != nil {
			return nil, err
		}
	}
	for i, output := range out.Data {
		out.Data[i] = m.spec.Scaling.fromNetwork(output)
	}
	// A comparison, or a slice that skips the column, would hide the NaN.
	for _, i := range unknown {
		kernel.Fill(out.Row(i), math.NaN())
	}
	return out.Data, nil
}

func (m *Model) takeRunner() (*autodiff.Runner, error) {
	if runner := m.runners.Get(); runner != nil {
		return runner, nil
	}
	runner, err := m.program.NewRunner()
	if err != nil {
		return nil, err
	}
	runner.Load(m.params)
	return runner, nil
}

// A linearForm is a linear model with its scaling folded in. Centring a row would
// fill in its zeros; this way a prediction costs only the row's non-zero values.
type linearForm struct {
	weights   []float64
	intercept float64
	scaling   Scaling // only its UnitRows is left to apply
}

func newLinearForm(params []float64, inputs int, s Scaling) *linearForm {
	weights, bias := slices.Clone(params[:inputs]), 0.0
	if len(params) > inputs {
		bias = params[inputs]
	}
	for j, scale := range s.InputScale {
		weights[j] /= orOne(scale)
	}
	for j, mean := range s.InputMean {
		bias -= weights[j] * mean
	}
	for j := range weights {
		weights[j] *= orOne(s.OutputScale)
	}
	return &linearForm{weights, s.fromNetwork(bias), s}
}

// predict returns the prediction for a row that has values at the given indices.
// With a nil index, values is the whole row.
func (f *linearForm) predict(index []int32, values []float64) float64 {
	if !finite(values...) {
		return math.NaN()
	}
	sum := 0.0
	for j, v := range values {
		if index != nil {
			j = int(index[j])
		}
		sum += f.weights[j] * v
	}
	return f.intercept + sum/f.scaling.rowNorm(values)
}
