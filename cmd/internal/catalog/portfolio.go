package catalog

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/mat"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
)

var portfolioEntry = Entry{
	Name:  "portfolio",
	Short: "long-only weights with the least shortfall risk, CVaR or spectral risk",
	Long: `Finds the weights, not negative and with sum 1, under which the loss of a portfolio has the least risk.
A file has a column of prices or returns for each asset, and a row for each period. Without one, the
returns of five assets are normal, and the risk has a closed form.`,
	Examples: []string{
		"--risk cvar --alpha 0.99",
		"--data returns.csv --assets bonds,stocks,gold --risk shortfall --holdout 0.3",
		"--data prices.csv --risk cvar --max-weight 0.2 --min-return 0.0005",
	},
	Common: []string{"data", "assets", "holdout", "max-weight", "risk", "out"},
	Define: func(set *pflag.FlagSet) Builder {
		f := &portfolioFlags{set: set, risk: "shortfall", table: tableFlags{options: data.Options{NoTarget: true}}}
		set.StringVar(&f.table.path, "data", "", "a `file` of prices or returns, or - for standard input (default: simulated returns)")
		flags.Choice(set, &f.input, "input", "what the file holds, if it is not detected", "prices", "returns")
		set.StringSliceVar(&f.table.options.Features, "assets", nil, "the `columns` to invest in (default: all)")
		flags.Number(set, &f.table.holdout, "holdout", flags.Share, "the share of the rows to keep for evaluation: the latest, if they have dates")
		f.table.defineRows(set)
		DefineFormat(set, &f.table.options.Format)
		flags.Number(set, &f.maxWeight, "max-weight", flags.Positive, "the most that one asset may get, such as 0.25 (default: 1)")
		flags.Number(set, &f.minReturn, "min-return", flags.Any, "the least mean return in a period, in the unit of the returns (default: none)")
		flags.Choice(set, &f.risk, "risk", "what is minimized", "shortfall", "cvar", "spectral")
		flags.Number(set, &f.shortfall.Beta, "beta", flags.Positive, "shortfall: the penalty of a loss u is exp(beta*u) (default: 1 over an asset's typical standard deviation)")
		flags.Number(set, &f.shortfall.Level, "risk-level", flags.Positive, "shortfall: the mean penalty that is acceptable (default: 1)")
		flags.Number(set, &f.cvar.Alpha, "alpha", flags.Positive, "cvar: the mean is of the worst share 1-alpha of the losses (default: 0.95)")
		flags.Number(set, &f.spectral.Aversion, "aversion", flags.Positive, "spectral: most weight is on the worst share 1/aversion of the losses (default: 10)")
		return f.build
	},
}

type portfolioFlags struct {
	set                  *pflag.FlagSet
	table                tableFlags
	input, risk          string
	shortfall            losses.Shortfall
	maxWeight, minReturn float64
	cvar                 losses.CVaR
	spectral             losses.Spectral
}

// refuseUnused reports a flag that was given, but belongs to other values of the
// flag named by. Each of owners is a flag's name, and then the values that use it.
func refuseUnused(set *pflag.FlagSet, by string, owners ...[]string) error {
	chosen := set.Lookup(by).Value.String()
	for _, o := range owners {
		if set.Changed(o[0]) && !slices.Contains(o[1:], chosen) {
			return flags.Usage("--%s means nothing with --%s %s; leave it out, or use --%s %s", o[0], by, chosen, by, o[1])
		}
	}
	return nil
}

func checkAlpha(alpha float64) error {
	if alpha >= 1 {
		return flags.Usage("--alpha is %v; it must be below 1, such as 0.95 for the worst 5%% of the losses", alpha)
	}
	return nil
}

func (f *portfolioFlags) build(_ context.Context, env Env) (*Instance, error) {
	err := refuseUnused(f.set, "risk",
		[]string{"beta", "shortfall"}, []string{"risk-level", "shortfall"}, []string{"alpha", "cvar"}, []string{"aversion", "spectral"})
	if err != nil {
		return nil, err
	}
	if err := checkAlpha(f.cvar.Alpha); err != nil {
		return nil, err
	}
	risk := map[string]losses.Risk{"shortfall": f.shortfall, "cvar": f.cvar, "spectral": f.spectral}[f.risk]
	if f.table.path == "" {
		return f.simulated(env, risk)
	}
	rows, err := f.read(env)
	if err != nil {
		return nil, err
	}
	train := rows.train
	p, err := losses.NewPortfolio(train, risk)
	if err != nil {
		return nil, fmt.Errorf("%w (--assets chooses the columns)", err)
	}
	if p, err = f.limit(p); err != nil {
		return nil, err
	}
	s := portfolioSummary{problem: p, assets: train.Schema().Names(), heldOut: rows.heldOut}
	s.mean, _ = train.Moments()
	instance := &Instance{Oracle: p, Rows: train.Len(), Measure: s.measure, NamesParams: true, Picture: s.picture}
	if rows.validation != nil {
		instance.Validation.Problem, err = losses.NewPortfolio(rows.validation, p.Risk())
	}
	return instance, err
}

func (f *portfolioFlags) read(env Env) (splits, error) {
	if env.FirstRelease { // which took every column of numbers as it stood
		return f.table.read(env, nil)
	}
	return f.table.readReturns(env, f.input)
}

func (f *portfolioFlags) limit(p *losses.Portfolio) (*losses.Portfolio, error) {
	limits := losses.Limits{MaxWeight: f.maxWeight}
	if f.set.Changed("min-return") {
		limits.MinReturn = &f.minReturn
	}
	return p.WithLimits(limits)
}

// simulated has five assets whose yearly returns are normal, with one factor in common.
func (f *portfolioFlags) simulated(env Env, risk losses.Risk) (*Instance, error) {
	if f.table.holdout+f.table.validation > 0 || len(f.table.options.Features) > 0 || f.table.options.Weights+f.input != "" {
		return nil, flags.Usage("--assets, --input, --weights, --validation and --holdout need a file of prices or returns; give one with --data")
	}
	env.Notify("there is no --data, so the returns are simulated")
	assets := []string{"bonds", "credit", "stocks", "emerging", "gold"}
	mean := []float64{0.03, 0.05, 0.09, 0.10, 0.04}
	deviation := []float64{0.06, 0.09, 0.17, 0.28, 0.16}
	loading := []float64{-0.2, 0.6, 0.8, 0.8, 0.1}
	covariance := mat.NewSymDense(len(mean), nil)
	for i := range mean {
		for j := range i {
			covariance.SetSym(i, j, deviation[i]*deviation[j]*loading[i]*loading[j])
		}
		covariance.SetSym(i, i, deviation[i]*deviation[i])
	}
	p, err := losses.NormalPortfolio(mean, covariance, risk)
	if err != nil {
		return nil, err
	}
	if p, err = f.limit(p); err != nil {
		return nil, err
	}
	s := portfolioSummary{problem: p, assets: assets, mean: mean}
	return &Instance{Oracle: p, Measure: s.measure, NamesParams: true, Picture: s.picture}, nil
}
