package job

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/trainers"
)

// A Line is a label and its value, as people read them.
type Line struct{ Label, Value string }

// mostShown bounds the coefficients or parameters that people are shown.
const mostShown = 40

// Sections returns the summary for people: the run, its results, and any
// coefficients.
func (s *Summary) Sections() [][]Line {
	run := s.describeRun()
	results := append([]Line{{"objective", s.describeObjective()}}, lines(s.Metrics)...)
	if len(s.Params) > 0 && !s.namesParams {
		text := strings.Trim(fmt.Sprintf("%.6g", s.Params[:min(len(s.Params), mostShown)]), "[]")
		results = append(results, Line{"parameters", text + more(len(s.Params))})
	}
	if len(s.Coefficients) == 0 {
		return [][]Line{run, results}
	}
	var shown []Line
	for _, c := range s.Coefficients[:min(len(s.Coefficients), mostShown)] {
		shown = append(shown, Line{"  " + c.Label, fmt.Sprintf("%.6g", c.Value)})
	}
	return [][]Line{run, results, append([]Line{{"coefficients", strings.TrimSpace(s.describeCoefficients())}}, shown...)}
}

func (s *Summary) describeRun() []Line {
	problem := s.Problem
	if s.Model != "" {
		problem += ", model " + s.Model
	}
	if s.Rows > 0 {
		problem += ", " + report.Counted(int64(s.Rows), "row")
	}
	run := []Line{{"problem", problem}}
	if s.Target != "" {
		run = append(run, Line{"target", printable(s.Target)})
	}
	for _, notice := range s.Notices {
		run = append(run, Line{"note", printable(notice)})
	}
	if s.Stop == trainers.StopExact {
		return append(run, Line{"method", "a closed form, with nothing to train"})
	}
	run = append(run, []Line{
		{"estimator", s.describeEstimator()},
		{"optimizer", fmt.Sprintf("%s, learning rate %.3g, seed %d", s.Optimizer, s.Rate, s.Seed)},
		{"work", fmt.Sprintf("%s in %s and %.3g s", report.Counted(s.Samples, "sample"), report.Counted(s.Steps, "step"), s.Seconds)},
	}...)
	if s.LimitedSteps > 0 {
		run = append(run, Line{"step limit", fmt.Sprintf("MICE asked for more than %s samples in %s, which went on with "+
			"more error than it aims for", report.Grouped(s.StepLimit), report.Counted(s.LimitedSteps, "step"))})
	}
	run = append(run, Line{"stop", map[trainers.Stop]string{
		trainers.StopBudget: "the budget is spent", trainers.StopTolerance: "the tolerance is met", trainers.StopInterrupted: "interrupted",
		trainers.StopValidation: "the loss on the validation rows no longer falls",
	}[s.Stop]})
	if s.BestStep != nil {
		run = append(run, Line{"validation", fmt.Sprintf("the loss was least, at %.6g, after step %s; the result has the parameters of that step",
			*s.ValidationLoss, report.Grouped(*s.BestStep))})
	}
	return run
}

// describeCoefficients says what a reader must know of the coefficients, after a space.
func (s *Summary) describeCoefficients() string {
	if m := s.trained.Model; m != nil && m.Spec().Loss == "poisson" {
		return " for the logarithm of the mean" + more(len(s.Coefficients))
	}
	return more(len(s.Coefficients))
}

// trailingBlanks are what a table leaves after a label that has no value.
var trailingBlanks = regexp.MustCompile(`(?m) +$`)

// WriteText writes the summary for people.
func (s *Summary) WriteText(w io.Writer) error {
	var text strings.Builder
	for i, section := range s.Sections() {
		if i > 0 {
			text.WriteString("\n")
		}
		table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
		for _, l := range section {
			_, _ = fmt.Fprintf(table, "%s\t%s\n", printable(l.Label), l.Value)
		}
		if i == 0 {
			s.writeEstimates(table)
		}
		_ = table.Flush() // a Builder cannot fail
	}
	_, err := io.WriteString(w, trailingBlanks.ReplaceAllString(text.String(), ""))
	return err
}

func (s *Summary) describeEstimator() string {
	levels := fmt.Sprintf(" on levels %d to %d", s.MinLevel, s.MaxLevel)
	if s.MinLevel == s.MaxLevel {
		levels = fmt.Sprintf(" at level %d", s.MaxLevel)
	}
	if s.Guided {
		levels += " with guided draws"
	}
	switch {
	case s.Estimator != "auto":
		return s.Estimator + levels
	case s.PilotSamples > 0:
		return fmt.Sprintf("auto, which ended with %s%s (pilots took %.1f%% of the samples)",
			s.Scheme, levels, 100*float64(s.PilotSamples)/float64(s.Samples))
	case s.MaxLevel == 0 && s.Result.Method.Unbiased:
		return "auto, which took ordinary mini-batches, since they have no bias here"
	}
	return "auto, which took " + s.Scheme + levels + " (no pilot)"
}

func (s *Summary) describeObjective() string {
	if s.ObjectiveSE == nil {
		return fmt.Sprintf("%.9g (exact)", s.Objective)
	}
	text := supported(s.Objective, *s.ObjectiveSE) + " ± " + supported(*s.ObjectiveSE, *s.ObjectiveSE)
	if s.ObjectiveLevel > 0 {
		return fmt.Sprintf("%s (estimated at level %d)", text, s.ObjectiveLevel)
	}
	return text + " (estimated)"
}

// lines writes each figure, and rounds an estimate by the standard error that is among the others.
func lines(metrics catalog.Figures) (lines []Line) {
	for _, m := range metrics {
		key, _, _ := strings.Cut(m.Key, ":") // what follows says whose figure it is
		text := supported(m.Value, metrics.Get(strings.TrimSuffix(key, "_se")+"_se"+m.Key[len(key):]))
		if math.IsNaN(m.Value) {
			text = "not available"
		} else if strings.HasSuffix(key, "_samples") {
			text = report.Grouped(int64(m.Value))
		}
		if m.Label != "" {
			lines = append(lines, Line{m.Label, text})
		}
	}
	return lines
}

// supported rounds a value at the second digit of its standard error. Without one, it keeps six digits.
func supported(value, stdErr float64) string {
	if !(stdErr > 1e-7*math.Abs(value)) || math.IsInf(stdErr, 0) {
		return fmt.Sprintf("%.6g", value)
	}
	place := int(math.Floor(math.Log10(stdErr/0.995))) - 1 // an error of 0.0996 is written 0.10
	unit := math.Pow10(place)
	value = math.Round(value/unit)*unit + 0 // adding 0 turns −0 into 0
	if value != 0 && (place < -8 || place > 6) {
		return strconv.FormatFloat(value, 'e', max(0, int(math.Floor(math.Log10(math.Abs(value))))-place), 64)
	}
	return strconv.FormatFloat(value, 'f', min(max(0, -place), 8), 64)
}

func more(n int) string {
	if n <= mostShown {
		return ""
	}
	return fmt.Sprintf(" (the first %d of %d; --json gives all)", mostShown, n)
}

// printable keeps a column's name from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
