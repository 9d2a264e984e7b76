// Package crossfit fits the first stage of IV regression so that no row's treatments are drawn
// from a fit that saw it. A fit that has seen a row knows some of its confounder.
package crossfit

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/buffer"
	"github.com/nestgrad/nestgrad/losses/internal/instruments"
	"github.com/nestgrad/nestgrad/mlmc"
)

// Settings are those of [Fit].
type Settings struct {
	// Flexible asks for a network with hidden layers.
	Flexible bool
	// Functions each give the expectation of something within one component of a mixture.
	Functions []func(component []float64) float64
	Key       mlmc.Key
	Workers   int
}

// A Stage is the distribution of each row's treatments.
type Stage struct {
	instruments.FirstStage
	// Cases is set if every treatment has two values or is a category. It has a component for each
	// combination of them, whose weight is its probability.
	Cases *instruments.MixtureStage
	// Expected has a column for each of the functions, with its expectation for each row.
	Expected [][]float64
	// Shifts are those, less what a row would expect with the instruments of a random other. What the
	// controls do by themselves cancels in a shift, but for what they do through the instruments.
	Shifts [][]float64
	// Samples counts those that training took.
	Samples int64
}

// folds is the number of parts. Each is predicted from the others.
const folds = 5

// FewestUnits is the least number of rows, or of clusters, that can be cross-fitted.
const FewestUnits = 2 * folds

// A fitter holds what all folds share.
type fitter struct {
	Settings
	design *instruments.Design
	layout layout
	inputs [][]float64 // for each row, its standardized controls and instruments

	mixtures         instruments.MixtureStage
	expected, shifts [][]float64
}

// Fit returns the first stage of a design. The workers never change it.
func Fit(ctx context.Context, d *instruments.Design, s Settings) (*Stage, error) {
	layout, err := newLayout(d, s.Flexible)
	if err != nil {
		return nil, err
	}
	f, n := &fitter{Settings: s, design: d, layout: layout}, d.Rows.Len()
	f.inputs = slices.Collect(slices.Chunk(instruments.ByRow(n, slices.Concat(d.C, d.Z)), len(d.C)+len(d.Z)))
	f.mixtures = instruments.MixtureStage{Treatments: len(d.X), Components: layout.components()}
	f.mixtures.Values = make([]float64, n*layout.components()*f.mixtures.Width())
	for range s.Functions {
		f.expected, f.shifts = append(f.expected, make([]float64, n)), append(f.shifts, make([]float64, n))
	}

	var group sync.WaitGroup
	samples, errs := make([]int64, folds), make([]error, folds)
	parts := d.Parts()
	split, turns := parts.Shuffle(s.Key.Child(folds)), make(chan struct{}, cmp.Or(max(0, s.Workers), runtime.GOMAXPROCS(0)))
	for k := range folds {
		group.Go(func() {
			turns <- struct{}{}
			defer func() { <-turns }()
			own, others, err := split(k*parts.Units/folds, (k+1)*parts.Units/folds)
			if errs[k] = err; err == nil {
				samples[k], errs[k] = f.predict(ctx, own.Numbers(), others, s.Key.Child(uint64(k)))
			}
		})
	}
	group.Wait()
	if err := cmp.Or(errs...); err != nil {
		return nil, fmt.Errorf("the first stage: %w", err)
	}
	stage := f.stage()
	for _, n := range samples {
		stage.Samples += n
	}
	return stage, nil
}

// predict fits some rows, and fills in the mixtures and shifts of others.
func (f *fitter) predict(ctx context.Context, own []int, others *instruments.Rows, key mlmc.Key) (samples int64, err error) {
	fold, err := f.fitFold(ctx, others, key.Child(0))
	if err != nil {
		return 0, err
	}
	// The noise of the other rows' instruments adds one part in this many to a shift's variance.
	swaps := min(max(100_000/len(f.inputs), 8), 32)
	stream, controls := key.Child(1).Stream(), len(f.design.C)
	for rows := range slices.Chunk(own, 64) {
		var inputs [][]float64
		for _, i := range rows {
			inputs = append(inputs, f.inputs[i])
			for range swaps {
				inputs = append(inputs, slices.Concat(f.inputs[i][:controls], f.inputs[f.design.Pick(&stream)][controls:]))
			}
		}
		predicted, err := fold.mixtures(inputs)
		if err != nil {
			return 0, err
		}
		for k, i := range rows {
			all := buffer.Rows(predicted.Values, len(predicted.Row(0)), k*(1+swaps), (k+1)*(1+swaps))
			first := copy(f.mixtures.Row(i), all)
			for j, function := range f.Functions {
				f.expected[j][i] = f.expect(function, all[:first])
				f.shifts[j][i] = f.expected[j][i] - f.expect(function, all[first:])/float64(swaps)
			}
		}
	}
	return fold.samples, ctx.Err()
}

func (f *fitter) expect(function func([]float64) float64, components []float64) (sum float64) {
	for c := range slices.Chunk(components, f.mixtures.Width()) {
		sum += c[0] * function(c)
	}
	return sum
}

func (f *fitter) stage() *Stage {
	d, stage := f.design, &Stage{FirstStage: f.mixtures, Expected: f.expected, Shifts: f.shifts}
	switch {
	case len(f.layout.continuous) == 0:
		stage.Cases = &f.mixtures
	case f.layout.components() == 1: // a line's own residuals say more than a normal would
		linear := &instruments.LinearStage{Rows: d.Rows}
		for j, x := range d.X {
			fitted := make([]float64, len(x))
			for i := range fitted {
				fitted[i] = f.mixtures.Mean(i, j)
			}
			linear.Fitted, linear.Residuals = append(linear.Fitted, fitted), append(linear.Residuals, floats.SubTo(make([]float64, len(x)), x, fitted))
		}
		stage.FirstStage = linear
	}
	return stage
}
