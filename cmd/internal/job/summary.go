package job

import (
	"context"
	"encoding/json"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/models"
	"github.com/nestgrad/nestgrad/trainers"
)

// A Summary is the outcome of a job. Scripts rely on its JSON keys.
type Summary struct {
	Problem   string        `json:"problem"`
	Model     string        `json:"model,omitempty"`
	Target    string        `json:"target,omitempty"`
	Estimator string        `json:"estimator"`
	Optimizer string        `json:"optimizer"`
	Rate      float64       `json:"lr"`
	Seed      uint64        `json:"seed"`
	Steps     int64         `json:"steps"`
	Samples   int64         `json:"samples"`
	Depth     int64         `json:"depth"`
	Seconds   float64       `json:"seconds"`
	Stop      trainers.Stop `json:"stop"`

	// Scheme and the levels are the last that auto chose, or else as given.
	Scheme         string  `json:"scheme"`
	MinLevel       int     `json:"min_level"`
	MaxLevel       int     `json:"max_level"`
	Guided         bool    `json:"guided,omitempty"`
	SamplesByLevel []int64 `json:"samples_by_level"`
	PilotSamples   int64   `json:"pilot_samples,omitempty"`
	StepLimit      int64   `json:"step_limit,omitempty"`
	LimitedSteps   int64   `json:"limited_steps,omitempty"`

	Objective   float64  `json:"objective"`
	ObjectiveSE *float64 `json:"objective_se,omitempty"`
	// ObjectiveLevel is set if the estimate is of that level's approximation.
	ObjectiveLevel int `json:"objective_level,omitempty"`

	// The parameters are those after BestStep steps, if rows were set aside for validation.
	BestStep       *int64   `json:"best_step,omitempty"`
	ValidationLoss *float64 `json:"validation_loss,omitempty"`

	Rows         int                `json:"rows,omitempty"`
	Coefficients catalog.Figures    `json:"coefficients,omitempty"`
	Params       []float64          `json:"params,omitempty"`
	Metrics      catalog.Figures    `json:"metrics,omitempty"`
	Estimates    []catalog.Estimate `json:"estimates,omitempty"`
	Warnings     []string           `json:"warnings,omitempty"`
	// Notices tell what was left out, converted or guessed when the problem was set up.
	Notices []string `json:"notices,omitempty"`

	Result  *trainers.Result `json:"-"`
	trained catalog.Trained
	// otherLoss says that the steps' loss is not the objective.
	otherLoss bool
	// namesParams says that the metrics include every parameter.
	namesParams bool
}

// WriteJSON writes the summary as one object.
func (s *Summary) WriteJSON(w io.Writer) error { return writeJSON(w, s) }

func writeJSON(w io.Writer, v any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}

func (j *Job) summarize(ctx context.Context, r *trainers.Result) (*Summary, error) {
	m, p := j.Method, j.Instance
	s := &Summary{
		Problem: j.Problem, Estimator: m.Estimator, Optimizer: m.Optimizer, Rate: r.Rate, Seed: m.Seed,
		Steps: r.Steps, Samples: r.Samples, Depth: r.Depth, Seconds: r.Seconds, Stop: r.Stop,
		Scheme: r.Method.Scheme, MinLevel: r.Method.MinLevel, MaxLevel: r.Method.MaxLevel, Guided: r.Method.Guided, SamplesByLevel: r.SamplesByLevel,
		PilotSamples: r.Method.PilotSamples, StepLimit: r.Method.StepLimit, LimitedSteps: r.LimitedSteps,
		Rows: p.Rows, Warnings: r.Warnings, Result: r, otherLoss: p.Validates, namesParams: p.NamesParams,
	}
	if r.Stop == trainers.StopExact {
		s.Estimator, s.Optimizer = r.Method.Scheme, "none"
	}
	if j.validates() && !math.IsInf(r.ValidationLoss, 0) {
		s.BestStep, s.ValidationLoss = &r.BestStep, &r.ValidationLoss
	}
	parts := []func(context.Context, *Summary) error{j.addObjective, j.addFigures}
	if j.measuresObjective() {
		slices.Reverse(parts)
	}
	for _, add := range parts {
		if err := add(ctx, s); err != nil {
			return nil, err
		}
	}
	s.describeModel(s.trained.Model)
	if p.Doubts != nil {
		s.addDoubts(p.Doubts())
	}
	s.Warnings = slices.Concat(j.warnings, s.Warnings)
	for i, warning := range s.Warnings {
		s.Warnings[i] = flags.Translate(j.Flags, warning)
	}
	for _, notice := range p.Notices {
		s.Notices = append(s.Notices, flags.Translate(j.Flags, notice))
	}
	return s, nil
}

// addFigures adds the model, and the problem's own figures.
func (j *Job) addFigures(ctx context.Context, s *Summary) (err error) {
	p := j.Instance
	if s.trained, err = p.Trained(s.Result.Params); err == nil && p.Measure != nil {
		s.Metrics, err = p.Measure(ctx, s.trained)
	}
	if err == nil && p.Estimate != nil {
		s.Estimates, err = p.Estimate(s.trained)
	}
	return err
}

// addDoubts adds warnings about the problem's figures. Each replaces one of training's that says the same up
// to its first number, since that had fewer samples.
func (s *Summary) addDoubts(doubts []string) {
	for _, doubt := range doubts {
		if opening := strings.IndexAny(doubt, "0123456789"); opening > 0 {
			s.Warnings = slices.DeleteFunc(s.Warnings, func(w string) bool { return strings.HasPrefix(w, doubt[:opening]) })
		}
		s.Warnings = append(s.Warnings, doubt)
	}
}

func (s *Summary) describeModel(model *models.Model) {
	if model == nil {
		s.Params = s.trained.Params
		return
	}
	s.Model, s.Target = model.Network().String(), model.Spec().Schema.Target
	weights, intercept, linear := model.Coefficients()
	if !linear || !s.hasRoomFor(len(weights)) {
		return
	}
	s.Coefficients = append(make(catalog.Figures, 0, 1+len(weights)), catalog.Metric{Key: "intercept", Label: "intercept", Value: intercept})
	names := model.Spec().Schema.Names()
	for i, name := range names {
		if name == "intercept" {
			for name = "intercept (column)"; slices.Contains(names, name); {
				name += "'"
			}
		}
		s.Coefficients = append(s.Coefficients, catalog.Metric{Key: name, Label: name, Value: weights[i]})
	}
}
