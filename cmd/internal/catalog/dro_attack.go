package catalog

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/models"
)

// An attackCurves keeps what the summary's attacks found, for the report's chart.
type attackCurves struct {
	rows   int
	series []report.Series // the run's own fit, and then perhaps the ordinary one
}

// attackedFit returns a model's figure under the attack, and keeps its curve over the smaller radii.
func (s droSummary) attackedFit(ctx context.Context, m *models.Model) (float64, error) {
	attack := models.Attack{Radii: floats.Span(make([]float64, 7), 0, s.flags.attackRadius), Workers: s.env.Workers}
	if !s.flags.table.raw && s.train.Schema().Image.Channels == 0 {
		train, err := s.train.Like(m.Spec().Schema)
		if err != nil {
			return 0, err
		}
		_, attack.Units = train.Moments()
	}
	most, err := affordableRows(m, len(attack.Radii))
	if err != nil {
		return 0, err
	}
	rows, err := someRows(s.heldOut, most)
	if err != nil {
		return 0, err
	}
	figures, err := m.UnderAttack(ctx, rows, attack)
	if err != nil {
		return 0, err
	}
	s.attacks.rows = rows.Len()
	s.attacks.series = append(s.attacks.series, report.Series{X: attack.Radii, Y: figures, Style: report.Marked})
	return figures[len(figures)-1], nil
}

// affordableRows returns how many rows an attack on a model can take in some seconds. It counts
// multiplications and not time, so that the figures are the same on every machine.
func affordableRows(m *models.Model, radii int) (int, error) {
	const multiplications, fewestRows = 2e11, 100
	program, err := m.Network().Compile(m.Inputs())
	if err != nil {
		return 0, err
	}
	perPass := 2000 + 400*m.Inputs() // for the work around the network
	for _, p := range program.Params() {
		uses := 1
		if len(p.Shape) == 4 { // a filter is used at every place, and most filters come after some pooling
			image := m.Spec().Schema.Image
			uses = max(1, image.Height*image.Width/16)
		}
		perPass += uses * p.Size()
	}
	passes := 180 + m.Outputs()
	if m.Spec().Classes == nil { // no search ends early, and each radius has its own
		passes = 120 * radii
	}
	return max(fewestRows, int(multiplications/float64(passes)/float64(perPass))), nil
}

// picture adds the chart of the attacks to a picture of the fit.
func (s droSummary) picture(result Trained) (*report.Section, error) {
	section, err := fitPicture(s.splits)(result)
	if err != nil || len(s.attacks.series) == 0 {
		return section, err
	}
	figure, unit := "mean squared error", "in standard deviations of the features"
	if result.Model.Spec().Classes != nil {
		figure = "accuracy"
	}
	if s.train.Schema().Image.Channels > 0 {
		unit = "on pixels from 0 to 1"
	} else if s.flags.table.raw {
		unit = "in the features' units"
	}
	chart := newChart("Under attack", "size of the attack: its radius, "+unit, figure, s.attacks.series...)
	if chart.Series[len(chart.Series)-1].Name = "ordinary"; s.flags.divergence != "none" {
		chart.Series[0].Name = "robust"
	}
	section.Charts = append(section.Charts, chart)
	section.Text += fmt.Sprintf(" The attack shifts %s held-out rows, each to the worst point that it finds within the radius.",
		someOf(s.attacks.rows, s.heldOut.Len()))
	return section, nil
}
