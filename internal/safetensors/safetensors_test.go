package safetensors

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
)

func sample() *File {
	return &File{
		Tensors: map[string]Tensor{
			"a": {"F32", []int{3}, []byte{0, 0, 0x80, 0x3f, 0, 0, 0, 0x40, 0, 0, 0x40, 0x40}}, "b": F64([]float64{math.Pi, -0.1}, 1, 2),
			"count": I64([]int64{-7}), "empty": F64(nil, 0),
		},
		Metadata: map[string]string{"note": "größe <b>"},
	}
}

func saved(t testing.TB, format Format) (path string, content []byte) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "file")
	if err := format.Save(path, sample()); err != nil {
		t.Fatal(err)
	}
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return path, content
}

func TestRoundTrip(t *testing.T) {
	path, _ := saved(t, Format{"thing", 1})
	f, version, err := Format{"thing", 2}.Load(path)
	if err != nil || version != 1 {
		t.Fatalf("version %d, error %v", version, err)
	}
	a, _ := f.Tensors["a"].Floats()
	b, _ := f.Tensors["b"].Floats()
	count, _ := f.Tensors["count"].Ints()
	if !slices.Equal(a, []float64{1, 2, 3}) || !slices.Equal(b, []float64{math.Pi, -0.1}) || !slices.Equal(count, []int64{-7}) ||
		!slices.Equal(f.Tensors["b"].Shape, []int{1, 2}) || !reflect.DeepEqual(f.Metadata, sample().Metadata) {
		t.Errorf("read back %v", f)
	}
}

func TestOtherKindsAndVersionsAreNamed(t *testing.T) {
	path, _ := saved(t, Format{"thing", 3})
	if _, _, err := (Format{"thing", 2}).Load(path); !errors.Is(err, ErrNewer) {
		t.Errorf("a newer version gave %v", err)
	}
	if _, _, err := (Format{"other", 3}).Load(path); !errors.Is(err, ErrForeign) {
		t.Errorf("another kind gave %v", err)
	}
}

func TestEveryFlippedBitAndTruncationIsNoticed(t *testing.T) {
	format := Format{"thing", 1}
	path, content := saved(t, format)
	want, _ := ReadFile(path)
	for i := range content {
		if _, err := Read(bytes.NewReader(content[:i]), int64(i)); !errors.Is(err, ErrDamaged) {
			t.Fatalf("cut to %d bytes: %v", i, err)
		}
		for bit := range 8 {
			bad := slices.Clone(content)
			bad[i] ^= 1 << bit
			f, err := Read(bytes.NewReader(bad), int64(len(bad)))
			if err == nil {
				_, err = format.verify(f)
			}
			// JSON ignores the case of a field's name, so some flips are harmless.
			if err == nil && f.checksum() != want.checksum() {
				t.Fatalf("bit %d of byte %d changed the contents unnoticed", bit, i)
			}
		}
	}
}

func TestHugeHeaderIsRefusedUnread(t *testing.T) {
	claim := binary.LittleEndian.AppendUint64(nil, MaxHeader+1)
	if _, err := Read(bytes.NewReader(claim), 1<<40); !errors.Is(err, ErrDamaged) {
		t.Errorf("got %v", err)
	}
}

func TestHalfPrecision(t *testing.T) {
	f16, _ := Tensor{"F16", []int{4}, []byte{0x00, 0x3c, 0x00, 0xc1, 0x01, 0x00, 0xff, 0x7b}}.Floats()
	bf16, _ := Tensor{"BF16", []int{2}, []byte{0x80, 0x3f, 0x20, 0xc0}}.Floats()
	if !slices.Equal(f16, []float64{1, -2.5, 0x1p-24, 65504}) || !slices.Equal(bf16, []float64{1, -2.5}) {
		t.Errorf("F16 gave %v and BF16 %v", f16, bf16)
	}
}

func TestReadsWhatPyTorchWrote(t *testing.T) {
	f, err := ReadFile(publicdata.Path(t, "multi_layer.safetensors"))
	if err != nil {
		t.Fatal(err)
	}
	scalars := 0
	for name, tensor := range f.Tensors {
		if len(tensor.Shape) == 0 {
			scalars++
		}
		_, notFloats := tensor.Floats()
		if _, notInts := tensor.Ints(); notFloats != nil && notInts != nil {
			t.Errorf("%s: %v", name, notFloats)
		}
	}
	if len(f.Tensors) != 9 || scalars != 1 {
		t.Errorf("found %d tensors and %d scalars, want 9 and 1", len(f.Tensors), scalars)
	}
}

func FuzzRead(f *testing.F) {
	_, content := saved(f, Format{"thing", 1})
	f.Add(content)
	f.Fuzz(func(t *testing.T, content []byte) {
		file, err := Read(bytes.NewReader(content), int64(len(content)))
		if err != nil {
			return
		}
		var again bytes.Buffer
		if err := file.Write(&again); err != nil {
			t.Fatal(err)
		}
		if twin, err := Read(&again, int64(again.Len())); err != nil || twin.checksum() != file.checksum() {
			t.Fatalf("written again, the file reads otherwise (%v)", err)
		}
	})
}
