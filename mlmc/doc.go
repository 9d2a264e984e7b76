// Package mlmc estimates gradients by multilevel Monte Carlo (MLMC).
//
// Some objectives can only be approximated. The objective f(E g) needs a mean over inner samples of g, and
// a simulation needs time steps. With few samples or time steps the gradient is biased, so training ends at
// the wrong point. With many, training is slow. MLMC takes many cheap, rough estimates, and corrects their
// bias with a few costly ones.
//
// Package trainers does this for you, and package losses has ready-made objectives. You need this package
// to choose the method yourself, to measure an objective, or to optimize a simulation of your own.
//
// # The way in
//
// Write a function that computes one random loss and its gradient. [FromFunc] makes a problem of it, and
// trainers.Train minimizes that problem. The package's example shows a whole program.
//
//	problem := mlmc.FromFunc(mlmc.Spec{Dim: 1, MaxLevel: 20}, draw)
//	result, err := trainers.Train(ctx, problem, trainers.Config{})
//	value, err := mlmc.Evaluate(ctx, problem, result.Params, mlmc.Evaluation{Error: 0.01})
//
// # Terms
//
//   - A sample is the unit of work, such as one row through a network or one time step of a path.
//   - A level says how finely the objective F is approximated. Each level usually has twice the samples of
//     the level below, and so has less bias. F^l is the approximation at level l.
//   - A [Draw] is one random estimate of the loss and its gradient at one level. Formulas call its gradient ψ_l.
//   - A coupled draw, or difference, is a draw at level l minus a draw at level l − 1, both from the same
//     random numbers. The two nearly cancel, so a few differences measure the correction ∇F^l − ∇F^(l−1).
//     Formulas call a difference Δψ_l.
//   - An [Oracle] is a problem: an objective together with the code that computes its draws.
//   - A [Key] fixes all the randomness of a draw, so a seed gives the same bits for any number of workers.
//
// # Choosing a method
//
// An [Estimator] supplies the gradient of each step. It is a scheme, or a memory around a scheme.
//
// A [Scheme] says which levels a step draws, how often and with what weights:
//
//   - [Auto], the default, measures the problem and chooses a scheme.
//   - [Plain] takes all draws at one level, as ordinary mini-batch training does.
//   - [Vanilla] and [Truncated] correct the bias up to a top level.
//   - [Unbiased] and [Roulette] remove all of the bias, if the differences shrink fast enough.
//   - [Squared] removes the bias of a squared error without any levels.
//   - [Mixture] is a scheme of your own.
//
// A memory reuses the gradients of earlier steps:
//
//   - [MICE] controls the gradient's error, so that a run can stop at a tolerance.
//   - [Spider] takes a large batch now and then, and updates it with small ones.
//   - [Delayed] draws the costly levels of [Vanilla] only now and then.
//   - [SVRG], [SARAH], [SAG] and [SAGA] are for a [FiniteSum], such as a mean over the rows of a table.
//
// [Perturbed] is the estimator for a problem that gives values but no gradients.
//
// # Other tools
//
//   - [Evaluate] estimates the objective's value, with a standard error.
//   - [Diagnose] measures the levels, and tells whether MLMC pays on a problem.
//   - A [Sampler] gives gradients to a training loop of your own.
//   - [Solve] estimates the minimizer of a strongly convex objective, with standard errors.
//   - Package mlmctest tests an oracle that you wrote.
//
// The schemes follow Hu, Wang, Chen and He, "Multi-level Monte-Carlo Gradient Methods for Stochastic
// Optimization with Biased Oracles", section 2. The comments cite that paper as Hu et al.
package mlmc
