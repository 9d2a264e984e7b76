// Package losses has the objectives that nestgrad can train: ordinary and robust fits, hedges, portfolios and
// more. It also lets you state an objective of your own.
//
// # The way in
//
// A constructor combines a network, your data and some settings into a problem. Package trainers minimizes
// the problem, and the problem's Model method turns the result into a model that predicts:
//
//	problem, err := losses.Fit(models.MLP(64, 64, 1), table, losses.Ordinary{})
//	result, err := trainers.Train(ctx, problem, trainers.Config{})
//	model, err := problem.Model(result.Params)
//	predictions, err := model.PredictTable(table)
//
// For a robust fit, change the first line to call [SinkhornDRO]. Settings, losses and gradients are in the
// data's own units, even where a problem standardizes the data for its network.
//
// # Fits to a table or to images
//
//   - [Fit] is ordinary regression or classification.
//   - [SinkhornDRO] makes a fit that withstands shifts of the features. DRO stands for distributionally robust
//     optimization, which minimizes the loss on the worst data near yours.
//   - [DivergenceDRO] makes a fit that withstands a change in how common each kind of row is.
//   - [LogisticRegression] is a linear classifier that can be solved to high accuracy, also on sparse data.
//   - [NewContrastive] learns an encoder of images without labels.
//   - [NewIV] is the objective of regression by instrumental variables. To estimate a causal effect, use
//     package [github.com/nestgrad/nestgrad/losses/iv], which adds standard errors.
//
// A [RowLoss] scores the prediction for one row. It is [SquaredLoss], [LogisticLoss], [Huber], [Quantile],
// [Poisson] or your own [CustomLoss].
//
// # Finance
//
//   - [NewPortfolio] finds the long-only weights with the least risk.
//   - [NewDatedHedge] learns to hedge an option at fixed dates, with trading costs and any risk.
//   - [NewHedge] learns the price and the hedge of an option in continuous time, without costs.
//   - [NewCalibration] fits a market to option quotes, so that you can price and hedge in that market.
//
// A [Risk] turns many losses into one number, and weighs the bad cases more than a mean does. It is [CVaR],
// [Shortfall], [Spectral], [KL], [ChiSquared] or your own [CustomRisk]. [RiskOf] computes the risk of given losses.
//
// # Simulations
//
//   - [NewNeuralSDE] learns the drift and the diffusion of a stochastic differential equation.
//   - [NewQueue] chooses the price and the capacity of a service whose customers queue.
//   - [PolicyGradient] trains a network as a policy, so that the cost of an episode has the least risk.
//   - [NewPolicyRisk] does the same for any policy with parameters, from the costs of episodes alone.
//
// # An objective of your own
//
// [Nested] states an objective that applies a nonlinear function to an expectation of a network's output.
// For a simulation without a network, use [mlmc.FromFunc].
//
// # Levels and draws
//
// Every problem is an [mlmc.Oracle]. Methods such as Spec, Cost, Sample and Hints serve package trainers,
// and you rarely call them. A problem's comment says what its levels are. A level is how finely the objective
// is approximated, and a draw is one random estimate at one level. Package [mlmc] explains these terms, and
// names the paper that the comments cite as Hu et al.
package losses
