// Package models describes networks, and holds them once they are trained.
//
// A [Network] is an architecture with no weights: [Linear], [MLP], the image
// encoders [Conv] and [ResNet18], or a gorgonia graph of your own through
// [Custom]. Training turns it into a [Model], which predicts in the data's own
// units, and is saved as one safetensors file that PyTorch can read too.
//
// The functions on nodes, such as [Dense] and [Conv2D], are building blocks
// for a custom network. They mix freely with gorgonia's own functions, and
// replace the few of those that give wrong answers.
package models
