package experiment

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/mlmc"
)

var droNetwork = Experiment{
	Name: "dro-network", Shows: "the same schemes on a network, by SGD and by Adam, with and without SPIDER",
	Files: []string{"hour.csv", "gt_2011.csv"}, run: (*lab).droNetwork,
}

func (l *lab) droNetwork() error {
	l.Intro = "Hu, Wang, Chen and He, section 5.1. The paper gives neither its network, nor its scaling, nor SPIDER's batches. Here the network " +
		"has two layers of 64, and σ² is a tenth of each feature's variance. VR is SPIDER around a scheme, with an eightfold batch once " +
		"in eight steps. Its replays count as samples, as do MICE's. The objective is the mean of the same 2,000 plain draws " +
		"at level 5 for all runs, in the target's units." + aboutGuided
	for _, set := range []struct{ name, file, columns string }{
		{"bike sharing", "hour.csv", "--target cnt --features season,yr,mnth,hr,holiday,weekday,workingday,weathersit,temp,atemp,hum,windspeed"},
		{"gas turbines", "gt_2011.csv", "--target NOX"},
	}[size(l, 0, 1):] {
		problem := append(args("dro --sampling plain --model mlp:64,64 %s", set.columns), l.data(set.file))
		for _, setting := range []func(string, []string) error{l.networkBySGD, l.networkByAdam} {
			if err := setting(set.name, problem); err != nil {
				return err
			}
		}
	}
	return nil
}

// networkBySGD has the settings of the paper's appendix G.1.
func (l *lab) networkBySGD(name string, problem []string) error {
	j, err := l.build(problem)
	if err != nil {
		return err
	}
	// The loss is in the target's units, so λ and the rates are converted from those of a standardized target.
	variance, rates := mlmc.HintsOf(j.Instance.Oracle).Scale, "--lr"
	for _, rate := range []float64{1e-4, 5e-4, 1e-3, 1e-2, 1e-1} {
		rates += fmt.Sprintf(" %.3g", rate/variance)
	}
	const levels = "--max-level 0 1 3 6"
	var halving [][]string // V-MLMC has 2^(L−l) draws at level l
	for _, top := range []int{0, 1, 3, 6} {
		halving = append(halving, grid(fmt.Sprint("--max-level ", top), rates, fmt.Sprint("--batch ", 1<<top), "--decay 1")...)
	}
	methods := slices.Concat(fiveSchemes("", "sgd", levels, rates), fiveSchemes("VR ", "sgd-spider", levels, rates), []method{guided("sgd", levels, rates)})
	for i, m := range methods {
		if slices.Contains(m.flags, "vanilla") {
			methods[i].choices = halving
		}
	}
	s := study{
		name: name + ", SGD", problem: slices.Concat(problem, args("--schedule constant --batch 1 --lambda %g --budget %g", 20*variance, size(l, 4e4, 300))),
		seeds: l.seeds(10), tuning: 2, points: 4,
	}
	return l.compareOnNetwork(s, methods, fmt.Sprintf("This is the paper's setting: SGD at a constant rate, with one draw in a step, or 2^(L−l) at "+
		"level l for V-MLMC. Its λ = 20 and its five rates from 0.0001 to 0.1 are taken to be for a standardized target, and converted by the "+
		"target's variance, %s. Every method is tuned on two seeds of its own over those rates, times four top levels of the paper's "+
		"eleven or, for RU and RR, four allocations. At a top level of 0 the first three schemes are one, and their lines coincide.", report.Number(variance)))
}

// networkByAdam has a stronger adversary and longer runs, as a user would train.
func (l *lab) networkByAdam(name string, problem []string) error {
	const levels, rates = "--max-level 1 4 7", "--lr 0.003 0.01 0.03"
	methods := slices.Concat(fiveSchemes("", "adam", levels, rates), fiveSchemes("VR ", "adam-spider", levels, rates), []method{
		guided("adam", levels, rates),
		{name: "Adam-MICE over RT", flags: args("--estimator rt --optimizer adam-mice"), choices: grid(levels, rates)},
	})
	s := study{name: name + ", Adam", problem: slices.Concat(problem, args("--budget %g", size(l, 1e6, 2e4))), seeds: l.seeds(3), tuning: 1, points: 6}
	return l.compareOnNetwork(s, methods, "This setting is nestgrad's own: λ is the target's variance, and Adam has a cosine schedule. "+
		"Every method is tuned on a seed of its own over three rates, times three top levels or, for RU and RR, three allocations.")
}

// compareOnNetwork runs and reports the five schemes, the same with SPIDER, guided sampling, and any further memories.
func (l *lab) compareOnNetwork(s study, methods []method, text string) error {
	// A guided problem makes other samples of the same keys, so one plain problem scores all runs.
	plain, err := l.build(s.problem)
	if err != nil {
		return err
	}
	var scoring sync.Mutex
	objective := sameDraws(size(l, 2000, 10), 5)
	s.score = func(_ *job.Job, x []float64) (float64, error) {
		scoring.Lock()
		defer scoring.Unlock()
		return objective(plain, x)
	}
	outcomes, err := l.compare(s, methods...)
	if err != nil {
		return err
	}
	alone, reduced, ours, memories := outcomes[:5], outcomes[5:10], outcomes[10:11], outcomes[11:]
	lsgd, vanilla, rt := alone[0], alone[1], alone[2]
	section := l.Section(s.name, text+bands(s.seeds))
	section.Charts = []report.Chart{
		curves(s.name+", schemes alone", bySamples, "objective", slices.Concat(alone, ours)...),
		curves(s.name+", with a memory", bySamples, "objective", slices.Concat(reduced, memories)...),
	}
	section.Tables = []report.Table{ranking("Objectives on "+s.name, "objective", outcomes...)}

	l.Claim(s.name+": V-MLMC and RT-MLMC do better than L-SGD.", max(vanilla.median(byScore), rt.median(byScore)) < lsgd.median(byScore),
		"Final objectives: %v, %v, %v.", vanilla, rt, lsgd)
	var helped []string
	for i := range alone {
		if reduced[i].median(byScore) < alone[i].median(byScore) {
			helped = append(helped, alone[i].name)
		}
	}
	l.Claim(s.name+": variance reduction speeds up every scheme.", len(helped) == len(alone),
		"It ends lower for %d of the five%s. The best without it is %v, and with it %v.",
		len(helped), strings.TrimSuffix(fmt.Sprintf(" (%s)", strings.Join(helped, ", ")), " ()"), best(alone...), best(reduced...))
	return nil
}
