// Package nestgrad is the guide to this module, and has no code of its own.
//
// The module trains networks on objectives whose gradient an ordinary mini-batch gets wrong, such as a
// fit that must withstand shifted data, the risk of a hedge, or the loss of a simulation. A few samples
// give a biased gradient of such an objective, and many samples are slow. Multilevel Monte Carlo (MLMC)
// removes the bias by correcting many cheap estimates with a few costly ones.
//
// # The way in
//
// Most programs use four packages, in this order (error checks are left out):
//
//	table, err := data.Read("rents.csv", data.Options{Target: "rent"})
//	network := models.MLP(16, 1)
//	problem, err := losses.SinkhornDRO(network, table, losses.Sinkhorn{})
//	result, err := trainers.Train(ctx, problem, trainers.Config{})
//	model, err := problem.Model(result.Params)
//
// # Which package to open
//
//   - [github.com/nestgrad/nestgrad/data] reads tables and images.
//   - [github.com/nestgrad/nestgrad/models] describes networks, and saves, loads and runs trained ones.
//   - [github.com/nestgrad/nestgrad/losses] has the objectives, and lets you state your own. Start here.
//   - [github.com/nestgrad/nestgrad/trainers] has the training loop, with its optimizers and checkpoints.
//
// The other packages serve particular needs:
//
//   - [github.com/nestgrad/nestgrad/mlmc] estimates the gradients. Open it to choose the method yourself,
//     or to optimize a simulation that has no network.
//   - [github.com/nestgrad/nestgrad/mlmc/mlmctest] tests an objective that you wrote.
//   - [github.com/nestgrad/nestgrad/losses/iv] estimates causal effects by instrumental variables.
//   - [github.com/nestgrad/nestgrad/autodiff] compiles and differentiates a network that you write in gorgonia.
//   - [github.com/nestgrad/nestgrad/mpi] shares one run between several processes or machines.
//   - [github.com/nestgrad/nestgrad/data/excel] and [github.com/nestgrad/nestgrad/data/parquet] add those
//     file formats to package data.
//
// The command [github.com/nestgrad/nestgrad/cmd/nestgrad] trains the built-in problems without any Go code.
// The repository has the manual in its folder docs, and whole programs in its folder examples.
package nestgrad
