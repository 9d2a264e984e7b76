//go:build long

package catalog_test

import (
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
)

// The least values are those of the linear program of Rockafellar and Uryasev (2000), solved by
// HiGHS on the rows that pandas finds complete.
func TestLongPortfoliosOfMarketFiles(t *testing.T) {
	const shares, industries = "stock_prices.csv", "49_Industry_Portfolios.CSV"
	for _, c := range []struct {
		file, limits string
		rows         int
		least        float64
	}{
		{shares, "", 895, 0.0170495}, {shares, "--max-weight 0.15 --min-return 0.0009", 895, 0.02172356},
		{industries, "", 558, 7.279359}, {industries, "--max-weight 0.05 --min-return 1.1", 558, 9.561284},
	} {
		s := droTrain(t, "portfolio", "--risk cvar --data "+publicdata.Path(t, c.file)+" "+c.limits, "")
		gap := s.Objective/c.least - 1
		t.Logf("%s %s: %.3f%% above, in %.1f s", c.file, c.limits, 100*gap, s.Seconds)
		if s.Rows != c.rows || gap < -1e-5 || gap > 0.0002 {
			t.Errorf("%s %s: CVaR is %v on %d rows; the least is %v on %d", c.file, c.limits, s.Objective, s.Rows, c.least, c.rows)
		}
	}
}
