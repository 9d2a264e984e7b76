package models_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/ops"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/models"
)

func embedding(vocabulary, size int) layer {
	return func(b *autodiff.Builder, ids *gorgonia.Node) (*gorgonia.Node, error) {
		return models.Embedding(b, "words", ids, vocabulary, size)
	}
}

func randomIDs(n, vocabulary int) []float64 {
	rng := rand.New(rand.NewPCG(1, 0))
	ids := make([]float64, n)
	for i := range ids {
		ids[i] = float64(rng.IntN(vocabulary))
	}
	return ids
}

// identity is a user's op, which makes a network pad its batches.
type identity struct{ ops.Signature }

func (identity) Do(in ...gorgonia.Value) (gorgonia.Value, error) { return in[0], nil }

func usersOp(_ *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
	return gorgonia.ApplyOp(identity{ops.NewSignature("identity", x.Shape(), gorgonia.Nodes{x})}, x)
}

func TestEmbeddingFollowsItsDefinition(t *testing.T) {
	const vocabulary, size = 7, 3
	words := embedding(vocabulary, size)
	for name, c := range map[string]struct {
		net         models.Network
		rows, width int
	}{
		"one id":            {onShape(nil, words), 5, 1},
		"a matrix of ids":   {onShape([]int{2, 3}, words), 5, 6},
		"time before rows":  {onShape([]int{4}, transposed(1, 0), words, transposed(1, 0, 2)), 5, 4},
		"after a user's op": {onShape([]int{2}, usersOp, words), 40, 2},
		"beyond capacity":   {onShape([]int{1}, words), 1<<15 + 300, 1},
	} {
		ids := randomIDs(c.rows*c.width, vocabulary)
		params, cotangent := normals(1, vocabulary*size), normals(2, len(ids)*size)
		var want []float64
		wantGrad := make([]float64, len(params))
		for i, id := range ids {
			want = append(want, params[int(id)*size:][:size]...)
			floats.Add(wantGrad[int(id)*size:][:size], cotangent[i*size:][:size])
		}
		for precision, tolerance := range map[autodiff.Precision]float64{autodiff.Float32: 1e-6, autodiff.Float64: 1e-14} {
			r := must(must(must(c.net.WithPrecision(precision).Compile(c.width)).WithInputGradient()).NewRunner())
			for range 2 { // Load clears the gradient
				out, grad, idGrad := make([]float64, len(want)), make([]float64, len(params)), slices.Clone(ids)
				r.Load(params)
				check(r.Forward(out, ids, nil))
				check(r.BackwardToInputs(idGrad, cotangent))
				r.AddGradient(grad, 0.5)
				floats.Scale(2, grad)
				wantClose(t, name+": output", out, want, tolerance)
				wantClose(t, name+": gradient", grad, wantGrad, tolerance)
				wantClose(t, name+": gradient of the ids", idGrad, make([]float64, len(ids)), 0)
			}
		}
	}
}

// The table is used for the rows' ids, for ids that all rows share, and as the
// weights of a dense layer. The last column is no id.
func TestGradientsAroundAnEmbedding(t *testing.T) {
	net := models.Custom("mixed", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
		f := embedding(5, 3)
		table := b.Shared(func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) { return f(b, x) })
		words, positions := must(table(must(models.Slice(x, 1, 0, 2)))), must(table(b.Constant([]float64{4, 0}, 1, 2)))
		h := must(gorgonia.BroadcastAdd(words, must(models.Dense(b, "position", positions, 3)), nil, []byte{0}))
		f = dense("words", 5)
		h = must(models.Flatten(must(table(must(gorgonia.Tanh(h))))))
		return gorgonia.BroadcastHadamardProd(h, must(models.Slice(x, 1, 2, 3)), nil, []byte{1})
	})
	in := []float64{0, 4, 0.3, 2, 2, -1.1, 4, 1, 0.7}
	checkGradientAt(t, net, in, 3)

	p := must(must(net.WithPrecision(autodiff.Float64).Compile(3)).WithInputGradient())
	r, out, cotangent, got := must(p.NewRunner()), make([]float64, 30), normals(1, 30), make([]float64, len(in))
	r.Load(p.Init(1))
	check(r.Forward(out, in, nil))
	check(r.BackwardToInputs(got, cotangent))
	want := make([]float64, len(in))
	for i := range 3 { // the output is linear in the last column
		want[3*i+2] = floats.Dot(out[10*i:][:10], cotangent[10*i:][:10]) / in[3*i+2]
	}
	wantClose(t, "gradient of the inputs", got, want, 1e-14)
}

func TestEmbeddingStartsAsInPyTorch(t *testing.T) {
	p := must(onShape(nil, embedding(500, 20)).Compile(1))
	if param := p.Params()[0]; param.Name != "words.weight" || !slices.Equal(param.Shape, []int{500, 20}) {
		t.Errorf("the parameter is %v", param)
	}
	// The standard errors are 0.01 and 0.007.
	if mean, deviation := stat.MeanStdDev(p.Init(1), nil); math.Abs(mean) > 0.04 || math.Abs(deviation-1) > 0.03 {
		t.Errorf("the weights have mean %v and deviation %v", mean, deviation)
	}
}

func TestBadIDsAreNamed(t *testing.T) {
	net := onShape(nil, embedding(10, 2))
	path := filepath.Join(t.TempDir(), "words.safetensors")
	check(randomModel(net, numbered(1)).Save(path))
	m := must(models.Load(path, net))
	for id, phrase := range map[float64]string{
		10: "id 10, but its ids run from 0 to 9", -1: "id -1, but", 1e30: "enlarge the vocabulary",
		2.1: "id 2.1, which is not a whole number", -0.5: "do not standardize",
	} {
		_, err := m.Predict([][]float64{{3}, {id}})
		testkit.WantError(t, err, `embedding "words"`, phrase)
	}
	got := must(m.Predict([][]float64{{math.NaN()}, {9}, {math.Inf(1)}}))
	if !math.IsNaN(got[0]) || !math.IsNaN(got[5]) {
		t.Errorf("unknown ids give %v", got)
	}
	wantClose(t, "the row between unknown ids", got[2:4], m.Params()[18:], 1e-6)
}

func TestVocabulariesThatCannotWorkAreRefused(t *testing.T) {
	_, err := onShape(nil, embedding(0, 2)).Compile(1)
	testkit.WantError(t, err, "positive vocabulary")

	must(onShape(nil, embedding(1<<24, 1)).Compile(1))
	halved := plain(func(x *gorgonia.Node) (*gorgonia.Node, error) { return gorgonia.Mul(x, gorgonia.NewConstant(0.5)) })
	for _, net := range []models.Network{onShape(nil, embedding(1<<24+1, 1)), onShape(nil, embedding(1<<24+1, 1), halved)} {
		_, err = net.Compile(1)
		testkit.WantError(t, err, "autodiff.Float64")
		must(net.WithPrecision(autodiff.Float64).Compile(1))
	}
}

// BenchmarkEmbedding times both passes over 1,024 rows of 8 ids, which are drawn from
// the whole vocabulary, or from its first thousand, which stay in cache. It then times
// a whole step, whose Load and AddGradient pass over all the parameters.
func BenchmarkEmbedding(b *testing.B) {
	const rows, width = 1024, 8
	for _, vocabulary := range []int{1e3, 1e5, 1e6} {
		p := must(onShape([]int{width}, embedding(vocabulary, 16), plain(models.Flatten), dense("output", 1)).Compile(width))
		r, params, grad := must(p.NewRunner()), p.Init(1), make([]float64, p.Dim())
		out, cotangent := make([]float64, rows), normals(1, rows)
		passes := func(ids []float64) {
			check(r.Forward(out, ids, nil))
			check(r.Backward(cotangent))
		}
		r.Load(params)
		for _, used := range slices.Compact([]int{1e3, vocabulary}) {
			b.Run(fmt.Sprintf("rows/%d-of-%d", used, vocabulary), func(b *testing.B) {
				ids := randomIDs(rows*width, used)
				passes(ids)
				b.ReportAllocs()
				for b.Loop() {
					passes(ids)
				}
			})
		}
		b.Run(fmt.Sprint("step/", vocabulary), func(b *testing.B) {
			ids := randomIDs(rows*width, vocabulary)
			for b.Loop() {
				r.Load(params)
				passes(ids)
				r.AddGradient(grad, 1)
			}
		})
	}
}
