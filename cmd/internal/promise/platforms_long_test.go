//go:build long

package promise

import (
	"bytes"
	"cmp"
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// A listedPackage is what go list says of a package.
type listedPackage struct {
	ImportPath, Dir string
	GoFiles         []string
	ImportMap       map[string]string
}

// listFor returns the module's packages with their tests on a platform, each after all that it imports.
func listFor(t *testing.T, system, processor string) (packages []listedPackage) {
	list := exec.CommandContext(t.Context(), "go", "list", "-deps", "-test", "-tags=long", "-json=ImportPath,Dir,GoFiles,ImportMap", module+"/...")
	list.Env, list.Stderr = append(os.Environ(), "GOOS="+system, "GOARCH="+processor, "CGO_ENABLED=0"), t.Output()
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var p listedPackage
		if err := decoder.Decode(&p); err != nil {
			t.Fatal(err)
		}
		if !strings.HasSuffix(p.ImportPath, ".test") { // which go test generates
			packages = append(packages, p)
		}
	}
	return packages
}

type importFunc func(path string) (*types.Package, error)

func (f importFunc) Import(path string) (*types.Package, error) { return f(path) }

// Checking the types takes seconds, where compiling every dependency for another platform takes minutes.
func TestLongTheSourceAndItsTestsTypeCheckOnEveryPlatformWithoutCgo(t *testing.T) {
	for _, platform := range []string{"linux/amd64", "linux/arm64", "darwin/arm64", "windows/amd64"} {
		system, processor, _ := strings.Cut(platform, "/")
		positions, checked := token.NewFileSet(), map[string]*types.Package{"unsafe": types.Unsafe}
		for _, p := range listFor(t, system, processor) {
			if p.ImportPath == "unsafe" {
				continue
			}
			var files []*ast.File
			for _, name := range p.GoFiles {
				file, err := parser.ParseFile(positions, filepath.Join(p.Dir, name), nil, parser.SkipObjectResolution)
				if err != nil {
					t.Fatal(err)
				}
				files = append(files, file)
			}
			config := types.Config{
				Sizes: types.SizesFor("gc", processor), IgnoreFuncBodies: !strings.HasPrefix(p.ImportPath, module),
				Importer: importFunc(func(path string) (*types.Package, error) {
					return checked[cmp.Or(p.ImportMap[path], path)], nil
				}),
			}
			path, _, _ := strings.Cut(p.ImportPath, " ") // a variant for tests is listed as "path [path.test]"
			result, err := config.Check(path, positions, files, nil)
			if err != nil {
				t.Fatalf("%s: %v", platform, err)
			}
			checked[p.ImportPath] = result
		}
	}
}
