package models_test

import (
	"fmt"
	"log"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/models"
)

// lstm reads a row of word ids from left to right, and gives one number.
func lstm(vocabulary, size int) models.Network {
	must := gorgonia.Must
	return models.Custom("lstm", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		h, c := b.Zeros(size), b.Zeros(size)
		read := b.Shared(func(b *autodiff.Builder, id *gorgonia.Node) (*gorgonia.Node, error) {
			word := must(models.Flatten(must(models.Embedding(b, "words", id, vocabulary, size))))
			z := must(models.Dense(b, "gates", must(gorgonia.Concat(1, word, h)), 4*size))
			gate := func(i int, a autodiff.Activation) *gorgonia.Node {
				return must(a.Apply(must(models.Slice(z, 1, i*size, (i+1)*size))))
			}
			added := must(gorgonia.HadamardProd(gate(0, autodiff.Sigmoid), gate(2, autodiff.Tanh)))
			c = must(gorgonia.Add(must(gorgonia.HadamardProd(gate(1, autodiff.Sigmoid), c)), added))
			return gorgonia.HadamardProd(gate(3, autodiff.Sigmoid), must(gorgonia.Tanh(c)))
		})
		for t := range x.Shape()[1] {
			h = must(read(must(models.Slice(x, 1, t, t+1))))
		}
		return models.Dense(b, "output", h, 1)
	})
}

// The steps of a recurrence share their parameters, however many there are.
func ExampleEmbedding_lstm() {
	program, err := lstm(1000, 16).Compile(20)
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range program.Params() {
		fmt.Println(p.Name, p.Shape)
	}
	// Output:
	// words.weight [1000 16]
	// gates.weight [64 32]
	// gates.bias [64]
	// output.weight [1 16]
	// output.bias [1]
}
