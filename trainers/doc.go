// Package trainers has the training loop. It minimizes a problem by stochastic gradients, with optimizers,
// learning-rate schedules, early stopping and checkpoints.
//
// # The way in
//
// Get a problem from package losses or from [mlmc.FromFunc], and call [Train]. The zero [Config] works,
// because each problem suggests its own settings. The one that you will change most is the Budget, which is
// the number of samples that the run may spend. A sample is the problem's unit of work, such as one row
// through the network.
//
//	result, err := trainers.Train(ctx, problem, trainers.Config{Budget: 1_000_000})
//	if err != nil {
//		return err
//	}
//	for _, warning := range result.Warnings {
//		log.Println(warning)
//	}
//
// The [Result] holds the trained parameters, the learning curve, and warnings if the result is doubtful.
//
// # What a Config can choose
//
//   - The [Optimizer] is [Adam], [SGD] or your own [Custom] one. [BGO] is for problems without gradients.
//   - The [Schedule] of the learning rate is [Cosine], [Constant], [Inverse], [InverseSqrt] or your own
//     function. [Warmup] adds a warm-up to any of them.
//   - The [mlmc.Estimator] says how a step's gradient is sampled.
//   - [Validation] stops a run that overfits, and returns its best parameters.
//   - [Checkpoints] save a run, so that it can resume after an interruption.
//   - A [Projection], such as [Box], [Ball] or [Simplex], keeps the parameters in a set.
//   - A [Hook] sees every step, and can stop the run.
//
// Each step goes through the same stages:
//
//	estimate → clip → weight decay → optimizer × schedule → project → hooks → validation
//
// The problem, the settings and the seed fix a run. On one kind of processor, the run gives the same bits for
// any number of workers, and also when it is resumed from a checkpoint.
package trainers
