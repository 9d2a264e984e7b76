package catalog

import (
	"context"
	"fmt"
	"math"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

var riskPGEntry = Entry{
	Name:  "risk-pg",
	Short: "the route whose worst journeys are shortest, by a risk-sensitive policy gradient",
	Long: `The policy gradient of Bhavsar and Prashanth, section V, on a stochastic shortest path. At each of
four junctions a driver takes a gamble or a sure way, and the parameters are the logits of the
sure ways. Training sees only the minutes of whole journeys, and minimizes their CVaR.
With --model, a network gives those logits, and is trained by likelihood-ratio gradients.`,
	Examples: []string{"--alpha 0.1", "--optimizer rsg-bgo --estimator spsa", "--model mlp:16,16 --out runs/route"},
	Common:   []string{"alpha", "model", "out"},
	HasModel: true,
	Define: func(set *pflag.FlagSet) Builder {
		alpha, entropy := 0.9, 1.0
		flags.Number(set, &alpha, "alpha", flags.Positive, "the mean is of the worst share 1-alpha of the journeys")
		var network networkFlags
		network.define(set, "none, but a table of logits")
		flags.Number(set, &entropy, "entropy", flags.NonNegative, "for a network: the minutes that a nat of entropy is worth, which keeps it exploring")
		return func(_ context.Context, env Env) (*Instance, error) {
			if network.model == "" && env.Init == nil {
				if set.Changed("precision") || set.Changed("entropy") || len(env.Frozen) > 0 {
					return nil, flags.Usage("--precision, --entropy and --freeze need a network; give one with --model")
				}
				return newJourneys(commute, alpha)
			}
			net, err := network.network(env, "linear")
			if err != nil {
				return nil, err
			}
			return newNetworkJourneys(commute, alpha, entropy, net)
		}
	},
}

// journeys is the risk of a policy on a map. Training uses its episodes alone; the
// exact distribution serves the summary.
type journeys struct {
	mlmc.Oracle
	roads roadMap
	alpha float64
	model func(params []float64) (*models.Model, error) // nil if the parameters are the logits
}

func (j journeys) Unwrap() mlmc.Oracle { return j.Oracle }

func (j journeys) instance() *Instance {
	return &Instance{Oracle: j, Model: j.model, Measure: j.measure, Picture: j.picture}
}

func newJourneys(roads roadMap, alpha float64) (*Instance, error) {
	p, err := losses.NewPolicyRisk(losses.Episodes{
		Name: fmt.Sprint(roads), Dim: len(roads), Run: roads.travel, Risk: losses.CVaR{Alpha: alpha},
		Hints: mlmc.Hints{Budget: 10_000_000},
	})
	if err != nil {
		return nil, flags.Usage("%w", err)
	}
	return journeys{p, roads, alpha, nil}.instance(), nil
}

func (j journeys) Objective(params []float64) (float64, bool) {
	policy, err := j.logits(params)
	if err != nil {
		return 0, false
	}
	return j.roads.durations(policy).cvar(j.alpha), true
}

// greedy returns the CVaR of always taking the likelier way.
func (j journeys) greedy(policy []float64) float64 {
	likeliest := make([]float64, len(policy))
	for at, logit := range policy {
		likeliest[at] = math.Copysign(math.Inf(1), logit)
	}
	return j.roads.durations(likeliest).cvar(j.alpha)
}

// Review warns of a route whose CVaR is more than 1% above the best route's, and of a network that
// loses as much by not keeping to its route.
func (j journeys) Review(params []float64) []string {
	policy, err := j.logits(params)
	if err != nil {
		return []string{err.Error()}
	}
	found, best := j.greedy(policy), j.roads.durations(j.roads.best(j.alpha)).cvar(j.alpha)
	cure := "a lower --alpha"
	if j.model != nil {
		cure = "a higher --entropy"
	}
	switch value := j.roads.durations(policy).cvar(j.alpha); {
	case found > 1.01*best:
		return []string{fmt.Sprintf("the route that was learned has a CVaR of %.4g, and the best has %.4g: the run was too short, "+
			"or ended in a local minimum, as it can for a rare tail; try a larger budget or %s", found, best, cure)}
	case j.model != nil && value > 1.01*found:
		return []string{fmt.Sprintf("the policy still chooses at random, which raises its CVaR from %.4g to %.4g; "+
			"train it further by --init, with --entropy 0", found, value)}
	}
	return nil
}

func (j journeys) measure(_ context.Context, result Trained) ([]Metric, error) {
	policy, err := j.logits(result.Params)
	if err != nil {
		return nil, err
	}
	safest, fastest := j.roads.durations(j.roads.best(j.alpha)), j.roads.durations(j.roads.best(0))
	metrics := []Metric{
		{"greedy_cvar", "  of the policy's likeliest route", j.greedy(policy)},
		{"best_cvar", "  of the best route, by enumeration", safest.cvar(j.alpha)},
		{"best_mean_policy_cvar", "  of the route with the best mean", fastest.cvar(j.alpha)},
		{"mean_cost", "mean minutes", j.roads.durations(policy).cvar(0)},
		{"best_mean", "  of the route with the best mean", fastest.cvar(0)},
	}
	for at, way := range j.roads {
		metrics = append(metrics, Metric{"chance_of_" + way.sure, "chance of " + way.sure + ", not " + way.gamble, chanceOfSure(policy[at])})
	}
	return metrics, nil
}

// picture draws the policy, and how likely long journeys are under it.
func (j journeys) picture(result Trained) (*report.Section, error) {
	policy, err := j.logits(result.Params)
	if err != nil {
		return nil, err
	}
	var ways []string
	var chances []float64
	for at, way := range j.roads {
		ways, chances = append(ways, way.sure+", not "+way.gamble), append(chances, chanceOfSure(policy[at]))
	}
	choices := namedBars("The policy", "chance of the sure way", ways, chances)
	choices.X.Max = 1

	tail := func(name string, style report.Style, policy []float64) report.Series {
		s, longer := report.Series{Name: name, Style: style}, 1.0
		for minutes, chance := range j.roads.durations(policy) {
			if longer > 1e-4 {
				s.Add(float64(minutes), longer)
				longer -= chance
				s.Add(float64(minutes), math.Max(longer, 1e-5))
			}
		}
		return s
	}
	tails := newChart("Long journeys", "minutes", "chance of a longer journey", tail("trained", report.Line, policy),
		tail("the best mean", report.Line, j.roads.best(0)), tail("the best CVaR", report.Reference, j.roads.best(j.alpha)))
	tails.Y.Log, tails.Y.Min, tails.Y.Max = true, 1e-4, 1.3
	return newSection("The route", "The chances are exact. The two best routes are found by trying all of them.", choices, tails), nil
}
