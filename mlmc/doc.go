// Package mlmc estimates the gradient of an objective F that can only be
// approached through approximations F⁰, F¹, F², … of rising cost.
//
// Three independent choices make an estimate:
//
//   - An [Oracle] is the problem. It computes one [Draw]: a random gradient ψ_l
//     of F^l, or a coupled difference Δψ_l whose mean is ∇F^l − ∇F^(l−1).
//   - A [Scheme] says which levels are drawn, how often and with what weight:
//     [Plain], [Vanilla], [Truncated], [Unbiased], [Roulette], [Squared], a
//     [Mixture] of your own, or [Auto], which measures the problem and chooses.
//   - A memory reuses what earlier steps drew: [MICE] or [Spider] around any
//     scheme, [Delayed] around [Vanilla], and [SVRG], [SARAH], [SAG] or [SAGA]
//     on a finite sum.
//
// A scheme alone, or a memory, is an [Estimator]. Package trainers feeds its
// estimates to an optimizer; a [Sampler] gives them to a loop of your own.
// [Perturbed] is the estimator for an oracle that gives only values.
// [Evaluate] estimates the objective, [Solve] the minimizer of a strongly convex
// one, and [Diagnose] shows how the levels behave.
//
// All randomness comes from a [Key], so a seed gives the same bits for any
// number of workers.
//
// The schemes follow Hu, Wang, Chen and He, "Multi-level Monte-Carlo Gradient
// Methods for Stochastic Optimization with Biased Oracles", section 2.
package mlmc
