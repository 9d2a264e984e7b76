// Package losses states training objectives. Each is an [mlmc.Oracle], so every
// scheme, memory and optimizer works on it, and those with a network take any
// [models.Network].
//
//   - [Fit] minimizes the mean of a [RowLoss] over a table or over images.
//   - [SinkhornDRO] fits them so that the fit withstands shifts of its features.
//   - [DivergenceDRO] does so for a reweighting of its rows, under a [Risk].
//   - [LogisticRegression] is a finite sum, for MICE, SVRG and their like.
//   - [NewIV] is the objective of instrumental variables; package iv, below this one, makes a study of it.
//   - [NewHedge] prices and hedges an option along simulated paths.
//   - [NewDatedHedge] does so at fixed dates, with costs and any [Risk].
//   - [NewNeuralSDE] learns the drift and the diffusion of a stochastic differential equation.
//   - [NewCalibration] fits such an equation to option quotes, as a market to price and hedge in.
//   - [NewContrastive] learns an encoder of images without labels.
//   - [NewPortfolio] finds the long-only weights with the least [Risk].
//   - [NewQueue] chooses the price and the capacity of a service.
//   - [NewPolicyRisk] is the risk of a policy, from your own episodes.
//   - [PolicyGradient] is that risk for a policy that is a network.
//   - [Nested] is the general form, for a problem of your own.
//
// Train one with package trainers, and turn the result into a model:
//
//	problem, err := losses.SinkhornDRO(models.MLP(64, 64, 1), table, losses.Sinkhorn{})
//	result, err := trainers.Train(ctx, problem, trainers.Config{})
//	model, err := problem.Model(result.Params)
//
// Settings, losses and gradients are in the data's own units, whatever is
// rescaled inside.
package losses
