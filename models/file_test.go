package models_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/data"

	"gorgonia.org/gorgonia"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/safetensors"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
	"github.com/nestgrad/nestgrad/models"
)

func saved(t *testing.T, m *models.Model) (path string) {
	path = filepath.Join(t.TempDir(), "model.safetensors")
	check(m.Save(path))
	return path
}

func written(t *testing.T, content []byte) (path string) {
	path = filepath.Join(t.TempDir(), "file.safetensors")
	check(os.WriteFile(path, content, 0o600))
	return path
}

func encoded(f *safetensors.File) []byte {
	var buffer bytes.Buffer
	check(f.Write(&buffer))
	return buffer.Bytes()
}

// gate has a scalar parameter, dropout, and an op that runs through its Do.
var gate = models.Custom("gate", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
	h := must(models.Dropout(b, must(models.Dense(b, "scores", x, 4)), 0.5))
	return gorgonia.Sparsemax(must(gorgonia.Mul(h, b.Param("sharpness", autodiff.Fill(1)))))
})

func TestALoadedModelIsTheSame(t *testing.T) {
	rows := randomRows(50, 3)
	for _, net := range []models.Network{
		models.Linear(), models.Linear().WithoutBias(), models.MLP(1), models.MLP(3), models.MLP(8, 5, 1),
		models.MLP(4, 2).WithSkip(), models.MLP(4).WithHead(3, 1).WithSkip(),
		models.MLP(4, 2).WithActivation(autodiff.Tanh).WithPrecision(autodiff.Float64).WithoutBias(),
		gate, gate.WithPrecision(autodiff.Float64),
	} {
		m := randomModel(net, scaledSpec())
		path := saved(t, m)
		loaded := must(models.Load(path, models.MLP(2), gate))
		wantClose(t, net.String(), must(loaded.Predict(rows)), must(m.Predict(rows)), 0)
		if !reflect.DeepEqual(loaded.Spec(), m.Spec()) || !slices.Equal(loaded.Params(), m.Params()) || loaded.Network().String() != net.String() {
			t.Errorf("network %v is loaded as %v with %+v", net, loaded.Network(), loaded.Spec())
		}
		if !bytes.Equal(must(os.ReadFile(saved(t, loaded))), must(os.ReadFile(path))) {
			t.Errorf("network %v is saved differently the second time", net)
		}
	}
}

// The fixture was written by the first release. It must never be written again.
func TestVersion1Opens(t *testing.T) {
	m, err := models.Load("testdata/version1.safetensors")
	if err != nil {
		t.Fatal(err)
	}
	want := scaledSpec()
	want.Classes = []string{"no", "yes"}
	if m.Network().String() != "mlp:4:silu" || !reflect.DeepEqual(m.Spec(), want) {
		t.Errorf("got network %v with %+v", m.Network(), m.Spec())
	}
	wantClose(t, "predictions", must(m.Predict([][]float64{{1, 2, 3}, {-1, 0, 0.5}})), []float64{102.501623, 104.028097}, 1e-6)
}

// This fixture must never be written again either. Its weights are the identity, and its biases 0.
func TestVersion2Opens(t *testing.T) {
	m := must(models.Load("testdata/version2.safetensors"))
	if spec := m.Spec(); len(spec.Classes) != 3 || spec.Schema.Image != (data.ImageOptions{Channels: 1, Height: 1, Width: 3}) {
		t.Errorf("got %+v", spec)
	}
	wantClose(t, "predictions", must(m.Predict([][]float64{{1, 2, 3}})), []float64{10 + 2*1, math.Exp(1 + 2), 3}, 1e-6)
}

func TestBadFilesAreNamed(t *testing.T) {
	path := saved(t, randomModel(models.MLP(4, 1), scaledSpec()))
	good := must(os.ReadFile(path))
	flipped := slices.Clone(good)
	flipped[len(flipped)-3] ^= 1
	// resealed changes the metadata, and gives the file a valid checksum.
	resealed := func(version int, key, value string) string {
		f, _, err := safetensors.Format{Name: "model", Version: 2}.Load(path)
		check(err)
		f.Metadata[key] = value
		other := written(t, nil)
		check(safetensors.Format{Name: "model", Version: version}.Save(other, f))
		return other
	}
	for _, c := range []struct{ path, phrase string }{
		{filepath.Join(t.TempDir(), "absent"), "absent"},
		{written(t, nil), "damaged"},
		{written(t, []byte("time,spot\n1,2\n")), "no safetensors file"},
		{written(t, good[:len(good)-1]), "damaged"},
		{written(t, flipped), "checksum"},
		{written(t, bytes.Replace(good, []byte("spot"), []byte("spit"), 1)), "checksum"},
		{written(t, append(binary.LittleEndian.AppendUint64(nil, 1<<60), good[8:]...)), "header"},
		{written(t, encoded(&safetensors.File{})), "models.Import"},
		{resealed(3, "note", ""), "newer release"},
		{resealed(1, "network", "{"), "record of the network is damaged"},
		{resealed(1, "spec", "[]"), "columns and scaling is damaged"},
		{resealed(1, "network", `{"architecture":"mlp:1000000","outputs":1}`), "needs [1000000 3]"},
	} {
		_, err := models.Load(c.path)
		testkit.WantError(t, err, c.phrase)
	}
	testkit.WantError(t, must(models.Load(path)).Save(filepath.Join(path, "inside a file")), "saving the model")
}

func TestLoadNeedsTheSameCustomNetwork(t *testing.T) {
	net := onShape([]int{3}, dense("a", 2), plain(gorgonia.Tanh))
	path := saved(t, randomModel(net, numbered(3)))
	for phrase, other := range map[string]models.Network{
		"give that network to models.Load": gate,
		"needs [5 3]":                      onShape([]int{3}, dense("a", 5)),
		"has changed since":                onShape([]int{3}, dense("a", 2), plain(gorgonia.Sigmoid)),
	} {
		_, err := models.Load(path, other)
		testkit.WantError(t, err, phrase)
	}

	lookup := func(last func(*gorgonia.Node) (*gorgonia.Node, error)) models.Network {
		return models.Custom("lookup", func(b *autodiff.Builder, x *gorgonia.Node) (*gorgonia.Node, error) {
			return last(gorgonia.Must(models.Embedding(b, "words", x, 5, 2)))
		})
	}
	_, err := models.Load(saved(t, randomModel(lookup(gorgonia.Tanh), numbered(3))), lookup(gorgonia.Sigmoid))
	testkit.WantError(t, err, "has changed since")

	undefinedOnTheRow := onShape([]int{3}, plain(gorgonia.Neg), plain(gorgonia.Log), dense("a", 1))
	m := must(models.Load(saved(t, randomModel(undefinedOnTheRow, numbered(3))), undefinedOnTheRow))
	if y := must(m.Predict([][]float64{{-1, -2, -3}})); math.IsNaN(y[0]) {
		t.Error("a network that is not defined everywhere predicts NaN")
	}
}

// stateDict is that of nn.Sequential(nn.Linear(2, 3), nn.ReLU(), nn.Linear(3, 1)).
func stateDict(tensor func([]float64, ...int) safetensors.Tensor) map[string]safetensors.Tensor {
	return map[string]safetensors.Tensor{
		"0.weight": tensor([]float64{1, 2, 3, 4, -5, -6}, 3, 2),
		"0.bias":   tensor([]float64{0.5, 0, 0}, 3),
		"2.weight": tensor([]float64{1, 10, 100}, 1, 3),
		"2.bias":   tensor([]float64{-1}, 1),
	}
}

func TestWeightsGoToAndFromPyTorch(t *testing.T) {
	path := written(t, encoded(&safetensors.File{Tensors: stateDict(singles)}))
	m := must(models.Import(path, models.MLP(3, 1), numbered(2)))
	wantClose(t, "prediction", must(m.Predict([][]float64{{1, 2}})), []float64{5.5 + 10*11 - 1}, 0)
	if got := must(safetensors.ReadFile(saved(t, m))).Tensors; !reflect.DeepEqual(got, stateDict(safetensors.F64)) {
		t.Errorf("the saved tensors are %v", got)
	}

	for phrase, net := range map[string]models.Network{
		`"0.weight" has shape [3 2]`:     models.MLP(4, 1),
		`has a parameter "4.weight"`:     models.MLP(3, 1, 1),
		`no use for ["0.bias" "2.bias"]`: models.MLP(3, 1).WithoutBias(),
	} {
		_, err := models.Import(path, net, numbered(2))
		testkit.WantError(t, err, phrase)
	}
}

func TestImportNamesTheTensorsOfAnotherNetwork(t *testing.T) {
	_, err := models.Import(publicdata.Path(t, "multi_layer.safetensors"), models.Linear(), numbered(2))
	testkit.WantError(t, err, `but the file has only ["conv1.bias"`)
}

// singles returns a tensor of float32 values, as PyTorch saves them.
func singles(values []float64, shape ...int) safetensors.Tensor {
	var data []byte
	for _, v := range values {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(v)))
	}
	return safetensors.Tensor{DType: "F32", Shape: shape, Data: data}
}
