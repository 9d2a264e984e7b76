package catalog

import (
	"math"

	"github.com/nestgrad/nestgrad/mlmc"
)

// A roadMap is a stochastic shortest-path problem. A journey begins at junction 0
// and ends beyond the last. Each junction has a gamble and a sure way, and a
// policy holds, for each, the logit of taking the sure one.
type roadMap []junction

type junction struct {
	gamble, sure string // names
	// The gamble goes badly with the given chance.
	chance      float64
	well, badly leg
	surely      leg
}

// take returns the leg that follows a choice. The luck is uniform from 0 to 1.
func (j *junction) take(sure bool, luck float64) leg {
	switch {
	case sure:
		return j.surely
	case luck < j.chance:
		return j.badly
	}
	return j.well
}

// A leg takes a whole number of minutes, at least 1, and leads to a junction.
type leg struct{ minutes, to int }

// commute has 16 deterministic policies. The ford and the ferry can fail and be
// tried again, so a journey has no longest duration.
var commute = roadMap{
	{"motorway", "lanes", 0.15, leg{4, 2}, leg{26, 2}, leg{5, 1}},
	{"ford", "bridge", 0.1, leg{3, 2}, leg{3, 1}, leg{8, 2}},
	{"centre", "bypass", 0.2, leg{2, 3}, leg{14, 3}, leg{6, 3}},
	{"ferry", "tunnel", 0.25, leg{2, 4}, leg{2, 3}, leg{7, 4}},
}

func chanceOfSure(logit float64) float64 { return 1 / (1 + math.Exp(-logit)) }

// travel returns the minutes of one journey.
func (m roadMap) travel(policy []float64, s *mlmc.Stream) (float64, error) {
	var minutes int
	for at := 0; at < len(m); {
		// Both numbers are drawn either way, so that two policies stay in step.
		choice, luck := s.Float64(), s.Float64()
		next := m[at].take(choice < chanceOfSure(policy[at]), luck)
		minutes, at = minutes+next.minutes, next.to
	}
	return float64(minutes), nil
}

// durations holds the probability of each number of minutes.
type durations []float64

// durations follows the probabilities forward in time until all journeys have
// ended, but for a share that is lost in rounding.
func (m roadMap) durations(policy []float64) (d durations) {
	underWay := map[leg]float64{{0, 0}: 1} // by the time and place of arrival
	for now, left := 0, 1.0; left > 1e-14; now++ {
		for at, j := range m {
			here, sure := underWay[leg{now, at}], chanceOfSure(policy[at])
			move := func(l leg, chance float64) { underWay[leg{now + l.minutes, l.to}] += here * chance }
			move(j.surely, sure)
			move(j.well, (1-sure)*(1-j.chance))
			move(j.badly, (1-sure)*j.chance)
		}
		d = append(d, underWay[leg{now, len(m)}])
		left -= d[now]
	}
	return d
}

// cvar returns the mean of the worst share 1 − alpha, which for 0 is the mean.
func (d durations) cvar(alpha float64) float64 {
	var sum, taken float64
	for minutes := len(d) - 1; minutes >= 0; minutes-- {
		part := min(d[minutes], 1-alpha-taken)
		sum, taken = sum+part*float64(minutes), taken+part
	}
	return sum / taken
}

// best returns the deterministic policy with the least CVaR.
func (m roadMap) best(alpha float64) (best []float64) {
	least := math.Inf(1)
	for choices := range 1 << len(m) {
		policy := make([]float64, len(m))
		for at := range policy {
			policy[at] = math.Inf(2*(choices>>at&1) - 1)
		}
		if risk := m.durations(policy).cvar(alpha); risk < least {
			best, least = policy, risk
		}
	}
	return best
}
