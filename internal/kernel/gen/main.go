// Gen writes the assembly of package kernel, and the Go files that declare it.
// Run it with go generate, from that package.
//
// Each routine is described once, in terms of the vector operations of an
// [emitter], and is emitted four times: for AVX-512 and AVX2, in float32 and
// float64.
package main

import (
	"errors"
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"go/types"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
)

// An isa is an instruction set, with the shapes that suit its registers.
type isa struct {
	name  string
	bytes int // in a vector
	group int // vectors that an element-wise loop works on at once

	// tileRows[i] is the height of a product's tile that is i+1 vectors wide.
	tileRows []int
}

var (
	avx512 = &isa{name: "AVX512", bytes: 64, group: 4, tileRows: []int{8, 8, 8, 6}}
	avx2   = &isa{name: "AVX2", bytes: 32, group: 2, tileRows: []int{8, 6}}
)

// kernelDir is where package kernel is, relative to this program.
const kernelDir = ".."

func main() {
	log.SetFlags(0)
	kernel, err := kernelTypes()
	if err != nil {
		log.Fatal(err)
	}
	for _, set := range []*isa{avx512, avx2} {
		if err := generate(set, kernel); err != nil {
			log.Fatalf("%s: %v", set.name, err)
		}
	}
}

// kernelTypes returns the types of package kernel that the assembly reads. It
// leaves out the rest, which does not compile until the assembly exists.
func kernelTypes() (*types.Package, error) {
	positions := token.NewFileSet()
	var files []*ast.File
	for _, name := range []string{"doc.go", "operands.go"} {
		file, err := parser.ParseFile(positions, filepath.Join(kernelDir, name), nil, 0)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	return new(types.Config).Check("kernel", positions, files, nil)
}

// generate writes the two files of one instruction set.
func generate(set *isa, kernel *types.Package) error {
	u := newUnit(set, kernel)
	fmt.Fprintf(&u.table, "\nvar %s = implementation{\npath: %s,\n", strings.ToLower(set.name), set.name)
	u.routines("single", 4)
	u.routines("double", 8)
	u.table.WriteString("}\n")

	file, err := u.Result()
	if err != nil {
		build.LogError(log.Default(), err, 10)
		return errors.New("invalid instructions")
	}
	if err := pass.Compile.Execute(file); err != nil {
		return err
	}
	config := printer.Config{Name: "gen", Pkg: "kernel"}
	assembly, err := printer.NewGoAsm(config).Print(file)
	if err != nil {
		return err
	}
	for _, function := range strings.Split(string(assembly), "// func ") {
		if found := onlyAVX512.FindString(function); set == avx2 && found != "" {
			name, _, _ := strings.Cut(function, "(")
			return fmt.Errorf("%s needs %s, which the instruction set lacks", name, found)
		}
	}
	declarations, err := printer.NewStubs(config).Print(file)
	if err != nil {
		return err
	}
	declarations, err = format.Source(append(declarations, u.table.String()...))
	if err != nil {
		return err
	}
	base := filepath.Join(kernelDir, strings.ToLower(set.name)+"_amd64")
	return errors.Join(os.WriteFile(base+".s", assembly, 0o644), os.WriteFile(base+".go", declarations, 0o644))
}

// onlyAVX512 matches what AVX2 code must not contain. When 16 registers are too
// few, avo takes the upper 16 without a word, and the tests still pass on any
// processor that has them.
var onlyAVX512 = regexp.MustCompile(`AVX512\w+|\b[XY](1[6-9]|[23]\d)\b`)

// routines emits every routine for elements of the given size, and lists them
// in one field of the implementation.
func (u *unit) routines(field string, size int) {
	e := &emitter{unit: u, element: size, size: size}
	fmt.Fprintf(&u.table, "%s: routines[%s]{\n", field, e.typeName())
	e.arithmetic()
	e.conversions()
	e.functions()
	e.reductions()
	e.panels()
	e.indexedPanels()
	e.pools()
	e.columns()
	e.rowReductions()
	e.columnSums()
	e.transposes()
	e.peak()
	if size == 8 {
		e.adam()
	}
	u.table.WriteString("},\n")
}
