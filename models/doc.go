// Package models describes networks, and holds them once they are trained.
//
// A [Network] is an architecture without weights. A [Model] is a trained network together with the names and
// the scaling of its columns, so it predicts in the data's own units.
//
// # The way in
//
// Choose a network, such as an [MLP], and give it to a problem of package losses. After training, the problem
// makes the model:
//
//	problem, err := losses.Fit(models.MLP(64, 64, 1), table, losses.Ordinary{})
//	result, err := trainers.Train(ctx, problem, trainers.Config{})
//	model, err := problem.Model(result.Params)
//	err = model.Save("rents.safetensors")
//
// Another program can then [Load] the model and predict with it:
//
//	model, err := models.Load("rents.safetensors")
//	rents, err := model.Predict([][]float64{{42, 72, 10.2}})
//
// # Networks
//
//   - [Linear] and [MLP] take the rows of a table.
//   - [Conv], [Photo] and [ResNet18] encode images. [Network.WithHead] adds output layers to them.
//   - [Custom] is a network of your own, written as a gorgonia graph.
//   - [Parse] and [ParseEncoder] make a network from a description such as "mlp:64,64".
//   - [Network.From] starts training from an earlier model.
//
// The functions on nodes, such as [Dense], [Conv2D], [Embedding] and [LayerNorm], are layers for a custom
// network. They mix freely with gorgonia's own functions, and replace the few of those that give wrong answers.
//
// # Trained models
//
//   - [Model.PredictTable] predicts for a table, and matches its columns by name.
//   - [Model.Classify] and [Model.Accuracy] serve classifiers, and [Model.Coefficients] serves linear models.
//   - [Model.UnderAttack] measures how well a model withstands the worst shifts of its inputs.
//   - [Model.Save] writes one safetensors file, which PyTorch can read too. [Import] reads PyTorch's weights.
package models
