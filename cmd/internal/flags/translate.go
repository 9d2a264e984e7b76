package flags

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/spf13/pflag"
)

// spellings give, for each Go name in the library's messages, the flags that stand for it. The
// last is used by a command that has none of those before it.
var spellings = map[string][]string{
	"Options.Target":   {"--target", "--outcome", "the target"},
	"Options.Features": {"--features", "--assets", "--treatment and the other flags that name columns"},
	"Options.Weights":  {"--weights"},
	"Options.Groups":   {"--cluster"},

	"Format.Kind": {"--format"}, "Format.Delimiter": {"--delimiter"}, "Format.Decimal": {"--decimal"},
	"Format.Header": {"--header"}, "Format.Skip": {"--skip"}, "Format.Encoding": {"--encoding"}, "Format.Missing": {"--missing"},
	"Format.NotMissing": {"--not-missing"}, "Format.Sheet": {"--sheet"}, "Format.Table": {"--table"}, "Format.KeepTotals": {"--keep-totals"},
	"ReturnsOptions.Input": {"--input"}, "Limits.MaxWeight": {"--max-weight"}, "Limits.MinReturn": {"--min-return"},
	"Format.Categorical": {"--categorical"},

	"LogisticLoss": {"--loss logistic"},
	"Huber.Delta":  {"--delta"}, "Quantile.Level": {"--quantile"},
	"Logistic.From": {"--init"}, "Logistic.UnitRows": {"--unit-rows"},
	"Sinkhorn.Sigma2": {"--sigma2"}, "Sinkhorn.Lambda": {"--lambda"}, "Sinkhorn.Radius": {"--radius"}, "CVaR.Alpha": {"--alpha"},
	"Sinkhorn.Scouts": {"--scouts"}, "GuidedSampling": {"--sampling guided"}, "Huber": {"--loss huber"}, "DivergenceDRO": {"another --divergence"},
	"SimCLR.Temperature": {"--temperature"}, "Settings.Validation": {"--validation"},

	"DatedHedging.Dates": {"--dates"}, "DatedHedging.Cost": {"--cost"}, "DatedHedging.Rate": {"--rate"}, "Testing.Paths": {"--paths"},
	"DatedHedging.MinHolding": {"--min-holding"}, "DatedHedging.MaxHolding": {"--max-holding"}, "DatedHedging.Spot": {"--spot"},
	"Calibrating.Spot": {"--spot"}, "Calibrating.Smoothing": {"--smoothing"}, "Pricing.Error": {"--vol-error"},

	"Queueing.Demand": {"this --demand"}, "Queueing.Staffing": {"--staffing-cost"},

	"Config.Budget": {"--budget"}, "Config.Tolerance": {"--tol"}, "Config.WeightDecay": {"--weight-decay"}, "Config.Frozen": {"--freeze"},
	"Config.Clip": {"--clip"}, "Config.Workers": {"--workers", "the number of threads"}, "the optimizer's Rate": {"--lr"}, "BGO.BatchFactor": {"--batch-factor"}, "BGO.Steps": {"--steps"},
	"the scheme's MinLevel": {"--min-level"}, "the scheme's MaxLevel": {"--max-level"}, "the scheme's top level": {"--max-level"}, "the scheme's Decay": {"--decay"},
	"the scheme's Batch": {"--batch"}, "MICE.Epsilon": {"--epsilon"}, "MICE.Pilot": {"--pilot"}, "Delayed.Smoothness": {"--delay-rate"},
}

// goName finds a name that may be in spellings, with the value that it should be set to, if any.
var goName = regexp.MustCompile(`set ([A-Z]\w*\.\w+) to |the \w+'s (?:top level|[A-Z]\w*)|\b[A-Z]\w*(\.[A-Z]\w*)?`)

// Translate rewrites a message of the library, which names Go fields, so that it names the flags
// in a set instead. A last piece of advice that needs a flag which the set lacks is left out.
func Translate(set *pflag.FlagSet, message string) string {
	if i := max(strings.LastIndex(message, "; "), strings.LastIndex(message, ", or ")); i > 0 {
		if _, possible := translateNames(set, message[i:]); !possible {
			return Translate(set, message[:i])
		}
	}
	message, _ = translateNames(set, message)
	return message
}

// translateNames also reports whether the set has all the flags that the result names.
func translateNames(set *pflag.FlagSet, text string) (_ string, possible bool) {
	possible = true
	text = goName.ReplaceAllStringFunc(text, func(found string) string {
		name, sets := strings.CutPrefix(strings.TrimSuffix(found, " to "), "set ")
		flag, has := spell(set, name)
		if flag == "" {
			return found
		}
		if possible = possible && has; sets {
			return "pass " + flag + " "
		}
		return flag
	})
	return text, possible
}

// spell returns the first spelling of a name that suits a set, or else the first of all.
func spell(set *pflag.FlagSet, name string) (spelling string, suits bool) {
	for _, candidate := range spellings[name] {
		_, flag, isFlag := strings.Cut(candidate, "--")
		if flag, _, _ = strings.Cut(flag, " "); !isFlag || set.Lookup(flag) != nil {
			return candidate, true
		}
		spelling = cmp.Or(spelling, candidate)
	}
	return spelling, false
}
