package models

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A search pushes each victim in one of its directions.
type search struct {
	direction   int // its place among the victim's directions
	randomStart bool
	followsLead bool // whether each step turns to the wrong class whose logit is highest
}

var (
	classSearches = []search{
		{direction: 0}, {direction: 1}, {direction: 2}, {direction: 3},
		{randomStart: true, followsLead: true}, {randomStart: true, followsLead: true},
	}
	numberSearches = []search{{direction: 0}, {direction: 1}, {direction: 0, randomStart: true}, {direction: 1, randomStart: true}}
)

// attack writes the harm that each victim suffers at each radius.
func (a *attacker) attack(ctx context.Context, harms [][]float64, victims []*victim) error {
	if err := a.evaluate(victims); err != nil {
		return err
	}
	for k := range harms {
		record(harms[k], victims)
	}
	if a.classes == nil {
		return a.attackNumbers(ctx, harms, victims)
	}
	return a.attackClasses(ctx, harms, a.unbeaten(victims))
}

func record(harms []float64, victims []*victim) {
	for _, v := range victims {
		harms[v.number] = v.harm
	}
}

// attackNumbers goes up the radii, and carries each row's worst error along.
func (a *attacker) attackNumbers(ctx context.Context, harms [][]float64, victims []*victim) error {
	for _, v := range victims {
		v.directions = []direction{{raise: 0, lower: -1}, {raise: -1, lower: 0}}
	}
	for k, radius := range a.Radii {
		if err := a.searchAll(ctx, victims, radius, numberSearches); err != nil {
			return err
		}
		record(harms[k], victims)
	}
	return nil
}

// attackClasses goes down the radii. A row that withstands one is safe at all below it, and a
// search ends when it succeeds, so a whole curve costs little more than one radius.
func (a *attacker) attackClasses(ctx context.Context, harms [][]float64, victims []*victim) error {
	if err := a.rankClasses(victims); err != nil {
		return err
	}
	for k, radius := range slices.Backward(a.Radii) {
		for _, v := range victims {
			v.harm = 0
		}
		if err := a.searchAll(ctx, victims, radius, classSearches); err != nil {
			return err
		}
		record(harms[k], victims)
		victims = slices.DeleteFunc(victims, func(v *victim) bool { return v.harm == 0 })
	}
	return nil
}

// rankClasses gives each victim a direction towards every wrong class. The first is the one that
// would be reached soonest if the network were linear.
func (a *attacker) rankClasses(victims []*victim) error {
	classes := len(a.classes)
	lone := classes - a.model.Outputs() // 1 if the first class has no logit of its own
	for offset := 1; offset < classes; offset++ {
		for _, v := range victims {
			v.pushed = direction{raise: (v.class+offset)%classes - lone, lower: v.class - lone}
		}
		if err := a.evaluate(victims); err != nil {
			return err
		}
		for _, v := range victims {
			v.pushed.distance = -v.height / v.steepness()
			v.directions = append(v.directions, v.pushed)
		}
	}
	for _, v := range victims {
		slices.SortStableFunc(v.directions, func(d, e direction) int { return cmp.Compare(d.distance, e.distance) })
	}
	return nil
}

// searchAll makes each search in turn on the victims that are still unbeaten.
func (a *attacker) searchAll(ctx context.Context, victims []*victim, radius float64, searches []search) error {
	for _, s := range searches {
		victims = a.unbeaten(victims)
		if len(victims) == 0 || radius == 0 {
			break
		}
		if s.direction >= len(victims[0].directions) {
			continue
		}
		for _, v := range victims {
			v.pushed, v.followsLead = v.directions[s.direction], s.followsLead
			if clear(v.shift); s.randomStart {
				v.jump(radius)
			}
		}
		if err := a.climb(ctx, victims, radius); err != nil {
			return err
		}
	}
	return nil
}

// climb takes steps up the slope. The first is as long as the radius, and so ends at the worst
// point of a linear model. The others shorten along half a cosine.
func (a *attacker) climb(ctx context.Context, victims []*victim, radius float64) error {
	for step := 0; len(victims) > 0; step++ {
		if err := cmp.Or(ctx.Err(), a.evaluate(victims)); err != nil || step == a.Steps {
			return err
		}
		length := radius * (1 + math.Cos(math.Pi*float64(step)/float64(a.Steps))) / 2
		victims = a.unbeaten(victims)
		for _, v := range victims {
			if norm := v.steepness(); norm > 0 && finite(norm) {
				floats.AddScaled(v.shift, length/norm, v.slope)
				v.project(radius)
			} else { // the network is flat here, as it is behind ReLUs that are all off
				v.jump(radius)
			}
		}
	}
	return nil
}

// unbeaten returns the victims that can still be harmed more.
func (a *attacker) unbeaten(victims []*victim) []*victim {
	return slices.DeleteFunc(slices.Clone(victims), func(v *victim) bool { return a.classes != nil && v.harm > 0 })
}
