package autodiff

import "github.com/nestgrad/nestgrad/internal/tape"

type elementwiseOp func(r *tape.Recorder, in []*tape.Value) *tape.Value

// elementwiseOps records the stock element-wise ops, by kind.
var elementwiseOps = map[string]elementwiseOp{
	"abs":      unary(tape.Abs),
	"ceil":     unary(tape.Ceil),
	"cos":      unary(tape.Cos),
	"exp":      unary(tape.Exp),
	"expm1":    unary(tape.Expm1),
	"floor":    unary(tape.Floor),
	"ln":       unary(tape.Log),
	"log1p":    unary(tape.Log1p),
	"sigmoid":  unary(tape.Sigmoid),
	"sign":     unary(tape.Sign),
	"sin":      unary(tape.Sin),
	"softplus": unary(tape.Softplus),
	"sqrt":     unary(tape.Sqrt),
	"tanh":     unary(tape.Tanh),

	"neg": func(r *tape.Recorder, in []*tape.Value) *tape.Value {
		return r.Binary(tape.Mul, in[0], r.Constant(-1))
	},
	"square": func(r *tape.Recorder, in []*tape.Value) *tape.Value {
		return r.Binary(tape.Mul, in[0], in[0])
	},
	"cube": func(r *tape.Recorder, in []*tape.Value) *tape.Value {
		return r.Binary(tape.Mul, r.Binary(tape.Mul, in[0], in[0]), in[0])
	},
	"inv": func(r *tape.Recorder, in []*tape.Value) *tape.Value {
		return r.Binary(tape.Div, r.Constant(1), in[0])
	},

	"+":          binary(tape.Add),
	"-":          binary(tape.Sub),
	"⊙":          binary(tape.Mul),
	"÷":          binary(tape.Div),
	"^":          binary(tape.Pow),
	"<":          binary(tape.Less),
	"<=":         binary(tape.LessEqual),
	">":          swapped(tape.Less),
	">=":         swapped(tape.LessEqual),
	"==":         binary(tape.Equal),
	"!=":         binary(tape.NotEqual),
	"minBetween": binary(tape.Min),
	"maxBetween": binary(tape.Max),
}

func unary(f tape.Unary) elementwiseOp {
	return func(r *tape.Recorder, in []*tape.Value) *tape.Value { return r.Unary(f, in[0]) }
}

func binary(f tape.Binary) elementwiseOp {
	return func(r *tape.Recorder, in []*tape.Value) *tape.Value { return r.Binary(f, in[0], in[1]) }
}

func swapped(f tape.Binary) elementwiseOp {
	return func(r *tape.Recorder, in []*tape.Value) *tape.Value { return r.Binary(f, in[1], in[0]) }
}
