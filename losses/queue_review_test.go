package losses_test

import (
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/losses"
)

func TestQueueWarnsOfAResultShortOfTheOptimum(t *testing.T) {
	q := mustQueue(t, losses.Queueing{Market: 1000, DemandShift: 0.1, Staffing: 0.001})
	least, best := 0.0, []float64(nil)
	for capacity := 100.0; capacity < 300; capacity++ {
		for price := 1.0; price < 3; price += 0.01 {
			if value, _ := q.Objective([]float64{capacity, price}); value < least {
				least, best = value, []float64{capacity, price}
			}
		}
	}
	if warnings := q.Review(best); len(warnings) != 0 {
		t.Errorf("at the best point of a grid, %v, the warnings are %q", best, warnings)
	}
	if warnings := q.Review([]float64{45, 3.4}); len(warnings) != 1 || !strings.Contains(warnings[0], "but -242.1 at capacity 19") {
		t.Errorf("the minimum is %v at %v, and the warnings are %q", least, best, warnings)
	}
}
