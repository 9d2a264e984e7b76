package trainers

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/embedding"
	"github.com/nestgrad/nestgrad/internal/ram"
	"github.com/nestgrad/nestgrad/mlmc"
)

// A whitening has the optimizer work in the coordinates of a problem's preconditioner S. Nothing
// else in the run sees them: between enter and leave the gradient is Sᵀ·g and the parameters are 0,
// and afterwards the parameters have moved by S times what the optimizer made of that 0.
type whitening struct {
	*mlmc.Preconditioner
	x, grad []float64 // as they were on entering
}

// follow tells the preconditioner where a step begins. A nil *whitening does nothing.
func (w *whitening) follow(x []float64) {
	if w != nil && w.At != nil {
		w.At(x)
	}
}

func (w *whitening) enter(x, grad []float64) {
	copy(w.x, x)
	copy(w.grad, grad)
	clear(x[:w.Size])
	w.Gradient(grad[:w.Size])
}

func (w *whitening) leave(x, grad []float64) {
	w.Move(x[:w.Size])
	floats.Add(x[:w.Size], w.x)
	copy(grad, w.grad)
}

// severeCondition is the condition number from which a run that is not whitened warns.
const severeCondition = 1e4

// chooseWhitening uses the problem's preconditioner, if it has one that suits the run.
func (r *run) chooseWhitening(optimizer optimizerPlan) error {
	offer, ok := mlmc.As[mlmc.Preconditioned](r.problem)
	if !ok || isFormer(r.problem) {
		return nil
	}
	p := offer.Preconditioner(r.rules.frozen)
	if p == nil {
		return nil
	}
	if p.Size < 1 || p.Size > len(r.x) || p.Gradient == nil || p.Move == nil {
		return fmt.Errorf("the problem's Preconditioner needs a Gradient, a Move and a Size from 1 to the %d parameters", len(r.x))
	}
	switch obstacle, cure := r.obstacleToWhitening(offer, optimizer); {
	case obstacle == "":
		if err := ram.Check(2*ram.Floats(p.Size), ram.Smaller); err != nil {
			return err
		}
		r.whitening = &whitening{p, make([]float64, p.Size), make([]float64, p.Size)}
		r.sampler.Precondition(p)
	case p.Condition > severeCondition:
		r.warnings = append(r.warnings, fmt.Sprintf("the features are nearly collinear or badly scaled (condition number %.0e), and "+
			"a run with %s is not whitened, so it may end far from the minimum; %s, or centre or drop such features", p.Condition, obstacle, cure))
	}
	return nil
}

// obstacleToWhitening names what keeps a run from being whitened, if anything does.
func (r *run) obstacleToWhitening(offer mlmc.Preconditioned, optimizer optimizerPlan) (obstacle, cure string) {
	const method = "Preconditioner"
	_, fromValues := r.Estimator.(interface{ FromValues() mlmc.Perturbed })
	own, projects := mlmc.As[Projection](r.problem)
	switch {
	// A decay or a projection balances the optimizer's move, so other moves would come to rest elsewhere.
	case r.WeightDecay > 0:
		return "Config.WeightDecay", "leave that out"
	case r.Projection != nil:
		return "Config.Projection", "leave that out"
	case projects && !embedding.Shares(offer, method, own, "Project"), embedding.Outdated(offer, method, r.problem, "Sample"):
		return "a wrapper's own Sample or Project", "give the wrapper a method Preconditioner if the problem's still suits it"
	case fromValues: // their noise is the same in all directions, and S would magnify it
		return "gradients from values alone", "choose another estimator"
	case optimizer.readsParams:
		return "an optimizer of your own", "set Custom.Whiten if its moves depend on the gradients alone"
	}
	return "", ""
}
