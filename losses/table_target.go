package losses

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nestgrad/nestgrad/losses/internal/scores"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// openClasses compiles a classifier. One that carries a model on keeps that model's classes.
func (p *tableFit) openClasses(net models.Network) error {
	classes, notClasses := p.rows.OwnClasses()
	outputs := []int{logitsFor(len(classes)), len(classes)}
	if !p.newTarget {
		outputs = slices.Insert(outputs, 0, net.Origin().Outputs())
	}
	if err := p.compileFor(net, outputs...); err != nil {
		return err
	}
	if p.continuesOrigin() {
		return p.rows.NumberClasses(net.Origin().Spec().Classes)
	}
	if notClasses != nil {
		return notClasses
	}
	if outputs := p.program.Outputs(); outputs != len(classes) && (outputs != 1 || len(classes) != 2) {
		return fmt.Errorf("the target has %d classes: %w", len(classes), p.checkOutputs(logitsFor(len(classes))))
	}
	return p.rows.NumberClasses(classes)
}

func logitsFor(classes int) int {
	if classes <= 2 {
		return 1
	}
	return classes
}

// openNumbers compiles a regression, and chooses the scaling of its outputs.
func (p *tableFit) openNumbers(net models.Network, loss RowLoss, raw bool) (err error) {
	r := p.rows
	if err := r.Source.CheckNumericTarget(); err != nil && r.Source.HasTarget() {
		return fmt.Errorf("%w, or classify with LogisticLoss", err)
	}
	if err := r.ScaleTargets(net.HasBias()); err != nil {
		return err
	}
	if p.loss.squared {
		p.loss.typical = r.LossUnit()
	} else { // other losses are often chosen for their outliers, which must not set the scale
		median, spread := r.Bulk()
		if p.loss, err = loss.rule(spread); err != nil {
			return err
		}
		if net.HasBias() {
			r.SetTargetScaling(median, spread)
		}
	}
	if err := cmp.Or(p.checkTargets(), p.compileFor(net, len(p.loss.Outputs))); err != nil {
		return err
	}
	if err := p.checkOutputs(cmp.Or(len(p.loss.Outputs), p.program.Outputs())); err != nil {
		return err
	}
	if raw {
		r.SetTargetScaling(0, 1)
	}
	p.outputs = p.scaleOutputs(raw)
	if p.continuesOrigin() {
		kept := net.Origin().Spec().Scaling
		r.SetTargetScaling(kept.OutputMean, kept.OutputScale)
		p.outputs = models.Scaling{OutputMean: r.TargetMean, OutputScale: r.TargetScale, Outputs: kept.Outputs}
	}
	return nil
}

// scaleOutputs returns the scaling under which outputs of about 1 predict the targets.
func (p *tableFit) scaleOutputs(raw bool) models.Scaling {
	r := p.rows
	s := models.Scaling{OutputMean: r.TargetMean, OutputScale: r.TargetScale}
	if !slices.ContainsFunc(p.loss.Outputs, func(o Output) bool { return o != Number }) {
		return s
	}
	positive := models.OutputScaling{Exp: true}
	if sizes := r.RawTargets(); !raw && p.net.HasBias() {
		for i, y := range sizes {
			sizes[i] = math.Abs(y)
		}
		positive.Mean = math.Log(cmp.Or(stat.Mean(sizes, r.Weights), 1))
	}
	kinds := []models.OutputScaling{Number: {Mean: r.TargetMean, Scale: r.TargetScale}, Positive: positive, Unscaled: {}}
	for _, kind := range p.loss.Outputs {
		s.Outputs = append(s.Outputs, kinds[kind])
	}
	return s
}

// checkTargets verifies that the loss is defined for every target.
func (p *tableFit) checkTargets() error {
	t := p.rows.Source
	for i := 0; i < t.Len() && p.loss.counts; i++ {
		if t.Target(i) < 0 {
			return fmt.Errorf("the target %q is %v in row %d, and the Poisson loss needs counts or rates, which are not negative; "+
				"use another loss", t.Schema().Target, t.Target(i), i+1)
		}
	}
	return nil
}

// openScoring makes the loss ready, and finds a typical one: that of a network that gives 0.
func (p *tableFit) openScoring() (err error) {
	if p.scoreRows, err = p.loss.scorer(p.program.Outputs()); err != nil {
		return err
	}
	if p.loss.squared {
		p.unit = p.rows.LossUnit()
		return nil
	}
	if err := p.checkSlopes(); err != nil {
		return err
	}
	if p.loss.typical == 0 {
		constant := make([]float64, p.program.Outputs())
		p.outputs.FromNetwork(constant, nil)
		losses, err := p.lossesOf(slices.Repeat(constant, p.rows.Source.Len()))
		if err != nil {
			return err
		}
		for i, loss := range losses {
			if losses[i] = math.Abs(loss); !(losses[i] <= math.MaxFloat64) {
				return fmt.Errorf("the loss is %v for the predictions %.4g and the target %s of row %d; it must be finite, "+
					"so say in CustomLoss.Outputs which predictions are Positive", loss, constant, p.rows.Source.Label(i), i+1)
			}
		}
		p.loss.typical = cmp.Or(stat.Mean(losses, p.rows.Weights), 1)
	}
	p.unit = p.loss.typical
	return nil
}

// checkSlopes tries the loss's function on a few rows, with outputs near 0.
func (p *tableFit) checkSlopes() error {
	const trials = 8
	stream := mlmc.Key(0).Stream()
	for trial := 0; trial < trials && p.loss.Func != nil; trial++ {
		predictions, scales := make([]float64, p.program.Outputs()), make([]float64, p.program.Outputs())
		stream.Normals(predictions)
		p.outputs.FromNetwork(predictions, scales)
		target := p.target(p.rows.Pick(&stream))
		loss := func(slopes, predictions []float64) float64 { return p.loss.Func(slopes, predictions, target) }
		if err := scores.CheckSlopes(loss, predictions, scales); err != nil {
			return fmt.Errorf("CustomLoss.Func is wrong for the target %v: %w; correct it, or give the loss as a Graph", target, err)
		}
	}
	return nil
}
