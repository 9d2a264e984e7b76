package losses

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nestgrad/nestgrad/losses/internal/reducers"
	"github.com/nestgrad/nestgrad/losses/internal/scores"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A CustomRisk is a [Risk] of your own. It needs only to measure a finite set of losses: the
// levels remove the bias that a sample has.
type CustomRisk struct {
	// Name stands for the risk in a checkpoint, which is not resumed under another name.
	Name string
	// Func returns the risk of some losses, which are in the data's units and have the given
	// probabilities. It writes its derivative with respect to each loss to slopes, which arrive
	// zeroed. The order of the losses must not matter. It may be called from several goroutines
	// at once. A problem checks the slopes against finite differences before it begins.
	Func func(slopes, losses, probabilities []float64) float64
	// Rates say how the levels behave, if you know. The default, 1 for each, is cautious.
	Rates mlmc.Rates
}

// String returns the risk's name.
func (f CustomRisk) String() string { return fmt.Sprintf("the risk %q", f.Name) }

func (f CustomRisk) rates() mlmc.Rates {
	if f.Rates == (mlmc.Rates{}) {
		return tailRates
	}
	return f.Rates
}

func (f CustomRisk) forScale(float64) Risk { return f }

func (f CustomRisk) start(width, _ int) (reducers.Reducer, error) {
	if f.Func == nil {
		return nil, errors.New("a CustomRisk needs a Func")
	}
	losses, probabilities := []float64{0.7, 2.3, 0.2, 1.1, 0.4}, []float64{0.3, 0.1, 0.15, 0.2, 0.25}
	risk := func(slopes, losses []float64) float64 { return f.Func(slopes, losses, slices.Clone(probabilities)) }
	if err := scores.CheckSlopes(risk, losses, losses); err != nil {
		return nil, fmt.Errorf("CustomRisk.Func is wrong at the probabilities %v: %w; correct it", probabilities, err)
	}
	return reducers.Custom(f.Func), checkScalar("CustomRisk", width)
}
