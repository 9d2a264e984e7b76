package data

import (
	"fmt"
	"slices"
)

// WithGroups returns the same rows, of which those with equal labels belong together, as
// the pupils of a school do. With nil, the table has no groups.
func (t *Table) WithGroups(groups []int) (*Table, error) {
	if groups != nil && len(groups) != t.length {
		return nil, fmt.Errorf("got %s for %s", count(len(groups), "group label"), count(t.length, "row"))
	}
	grouped := *t
	grouped.groups = renumber(slices.Clone(groups))
	return &grouped, nil
}

// Groups returns the number of each row's group, or nil if the table has no groups. They are
// numbered from 0 as they first appear in this table, even if it is a part of a [Table.Split].
func (t *Table) Groups() []int { return slices.Clone(t.groups) }

// renumber replaces labels, in place, by numbers from 0 in order of first appearance.
func renumber(labels []int) []int {
	numbers := map[int]int{}
	for i, label := range labels {
		if _, seen := numbers[label]; !seen {
			numbers[label] = len(numbers)
		}
		labels[i] = numbers[label]
	}
	return labels
}
