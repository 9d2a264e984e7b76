// Package trainers minimizes a problem by stochastic gradients.
//
// [Train] takes any [mlmc.Oracle] and a [Config] whose zero value works. Each
// step goes through the same stages:
//
//	estimate → clip → weight decay → optimizer × schedule → project → hooks → validation
//
// A run is fixed by its problem, its settings and its seed. It gives the same
// bits for any number of workers, and when it is resumed from a checkpoint.
package trainers
