package adversary

// An Effort says how many points a search evaluates for one row. One climber starts at the row
// itself, and finds the nearest peak. But a classifier's loss is flat where it is right, and a
// residual can grow either way, so scouts then start far out. After each round, only the most
// promising of them go on.
type Effort struct {
	// Rounds are those of the first climber. There are at least two.
	Rounds int
	// Scouts holds their number in the second round and in each later one. It never rises.
	Scouts []int
}

// Quick returns an effort for training, in which scouts drop out from the second round on.
func Quick(scouts int) Effort {
	e := Effort{Rounds: 2}
	for _, quarters := range []int{4, 3, 2, 1, 1} {
		e.Scouts = append(e.Scouts, max(1, (scouts*quarters+1)/4))
	}
	return e
}

// Thorough returns an effort for judging a fit, in which every scout takes several steps.
func Thorough(scouts int) Effort {
	e := Effort{Rounds: 8}
	for round := range 14 {
		e.Scouts = append(e.Scouts, max(2, scouts>>(round/3)))
	}
	return e
}

// Samples returns the number of points.
func (e Effort) Samples() int64 {
	n := e.Rounds
	for _, scouts := range e.Scouts {
		n += scouts
	}
	return int64(n)
}

// scoutsIn returns the number of scouts in a round, counted from 0.
func (e Effort) scoutsIn(round int) int {
	if round < 1 || round > len(e.Scouts) {
		return 0
	}
	return e.Scouts[round-1]
}
