package promise

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const (
	module = "github.com/nestgrad/nestgrad"
	root   = "../../../" // of the repository
)

// goTool returns the lines that the go command prints.
func goTool(t *testing.T, args ...string) []string {
	t.Helper()
	var complaints strings.Builder
	command := exec.CommandContext(t.Context(), "go", args...)
	command.Stderr = &complaints
	out, err := command.Output()
	if err != nil {
		t.Fatalf("go %s: %v\n%s", args[0], err, &complaints)
	}
	return strings.FieldsFunc(string(out), func(r rune) bool { return r == '\n' })
}

func publicPackages(t *testing.T) (names []string) {
	for _, path := range goTool(t, "list", "-f", `{{if ne .Name "main"}}{{.ImportPath}}{{end}}`, module+"/...") {
		if name, below := strings.CutPrefix(path, module+"/"); below && !strings.Contains(name, "internal/") {
			names = append(names, name)
		}
	}
	return names
}

func TestImportsOnlyGoDown(t *testing.T) {
	// Each public package may depend on these, directly or not, and on no other.
	layers := map[string][]string{
		"autodiff":      {"gorgonia"},
		"data":          {},
		"data/excel":    {"excelize"},
		"data/parquet":  {"parquet-go"},
		"mlmc":          {},
		"mlmc/mlmctest": {"mlmc"},
		"mpi":           {"mlmc"},
		"trainers":      {"mlmc"},
		"models":        {"gorgonia", "autodiff", "data"},
		"losses":        {"gorgonia", "autodiff", "data", "mlmc", "models"},
		"losses/iv":     {"gorgonia", "autodiff", "data", "mlmc", "models", "losses", "trainers"},
	}
	public := publicPackages(t)
	watched := map[string]string{
		"gorgonia.org/gorgonia": "gorgonia", "gonum.org/v1/plot": "plot", "github.com/spf13/pflag": "pflag",
		"github.com/xuri/excelize/v2": "excelize", "github.com/parquet-go/parquet-go": "parquet-go",
	}
	for _, name := range public {
		watched[module+"/"+name] = name
	}
	for _, name := range public {
		allowed, known := layers[name]
		if !known {
			t.Errorf("the public package %s has no layer", name)
		}
		for _, path := range goTool(t, "list", "-f", `{{join .Deps "\n"}}`, module+"/"+name) {
			if other, ok := watched[path]; ok && !slices.Contains(allowed, other) {
				t.Errorf("%s depends on %s", name, path)
			}
		}
	}
}

// The fixtures of tests are the exception: they stand on the packages that they test, and
// only tests and the benchmarks may use them.
func TestTheRootsInternalPackagesImportNothingAboveThem(t *testing.T) {
	const internal, testkit = module + "/internal/", module + "/internal/testkit"
	for _, line := range goTool(t, "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, module+"/...") {
		name, imports, _ := strings.Cut(line, " ")
		if strings.HasPrefix(name, testkit) || name == module+"/cmd/bench" {
			continue
		}
		for path := range strings.FieldsSeq(imports) {
			above := strings.HasPrefix(name, internal) && strings.HasPrefix(path, module+"/") && !strings.HasPrefix(path, internal)
			if above || strings.HasPrefix(path, testkit) {
				t.Errorf("%s imports %s", name, path)
			}
		}
	}
}

func TestTheArchitecturePageShowsEveryPackage(t *testing.T) {
	page := readText(t, root+"docs/contributing/architecture.md")
	for _, path := range goTool(t, "list", module+"/...") {
		if name := strings.TrimPrefix(path, module+"/"); !strings.HasPrefix(name, "examples/") && !strings.Contains(page, "`"+name+"`") {
			t.Errorf("docs/contributing/architecture.md does not show %s", name)
		}
	}
}
