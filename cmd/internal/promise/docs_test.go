package promise

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/cmd/internal/job"
)

func readText(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(content), "\r", "")
}

func TestTheREADMEsProgramPredictsRents(t *testing.T) {
	_, program, _ := strings.Cut(readText(t, root+"README.md"), "```go\n")
	program, _, _ = strings.Cut(program, "```")
	source := filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(source, []byte(program), 0o666); err != nil {
		t.Fatal(err)
	}
	run := exec.CommandContext(t.Context(), "go", "run", source)
	run.Dir = root + "examples/dro"
	out, err := run.CombinedOutput()
	predictions := strings.Fields(strings.Trim(string(out), "[]\n"))
	if err != nil || len(predictions) != 3 {
		t.Fatalf("%v: %s", err, out)
	}
	for i, row := range strings.Split(readText(t, run.Dir+"/rents.csv"), "\n")[1:4] {
		rent, _ := strconv.ParseFloat(row[strings.LastIndex(row, ",")+1:], 64)
		if got, _ := strconv.ParseFloat(predictions[i], 64); !(got > 0.75*rent && got < 1.25*rent) {
			t.Errorf("for a rent of %v it predicts %v", rent, got)
		}
	}
}

func TestTheTutorialPrintsWhatItShows(t *testing.T) {
	t.Parallel()
	follow(t, root+"docs/start/tutorial.md", 0.1, root+"docs/start/building.csv", root+"docs/start/forecast.csv")
}

// manual returns the paths of the pages in the folders of docs.
func manual(t *testing.T) []string {
	t.Helper()
	pages, err := filepath.Glob(root + "docs/*/*.md")
	if len(pages) == 0 {
		t.Fatalf("there are no pages (%v)", err)
	}
	return pages
}

func allPages(t *testing.T) []string {
	t.Helper()
	return append(manual(t), root+"README.md", root+"CONTRIBUTING.md", root+"docs/README.md", root+"examples/README.md")
}

var (
	// localLink finds a link to a file, and the heading that it names.
	localLink = regexp.MustCompile(`\]\(([^):# ]*)(?:#([^)]+))?\)|src="([^":]+)"`)
	heading   = regexp.MustCompile(`(?m)^#+ (.*)$`)
	// notInAnchor finds what GitHub leaves out when it makes an anchor of a heading.
	notInAnchor = regexp.MustCompile(`[^\pL\pN _-]`)
)

func anchors(text string) (all []string) {
	for _, match := range heading.FindAllStringSubmatch(text, -1) {
		all = append(all, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return all
}

func TestTheDocsLinksLeadSomewhere(t *testing.T) {
	for _, page := range allPages(t) {
		for _, link := range localLink.FindAllStringSubmatch(fencedBlock.ReplaceAllString(readText(t, page), ""), -1) {
			target := filepath.Join(filepath.Dir(page), cmp.Or(link[1]+link[3], filepath.Base(page)))
			if !exists(target) {
				t.Errorf("%s links to %s, which does not exist", page, target)
			} else if anchor := link[2]; anchor != "" && !slices.Contains(anchors(readText(t, target)), anchor) {
				t.Errorf("%s: %s has no heading %s", page, target, anchor)
			}
		}
	}
}

func TestTheIndexListsEveryPage(t *testing.T) {
	index := readText(t, root+"docs/README.md")
	for _, page := range manual(t) {
		if name := filepath.Base(filepath.Dir(page)) + "/" + filepath.Base(page); !strings.Contains(index, "]("+name+")") {
			t.Errorf("docs/README.md does not list %s", name)
		}
	}
}

// trainLine finds a command that trains a problem, up to any comment or redirection.
var trainLine = regexp.MustCompile(`(?m)^(?:\$ )?nestgrad train ([a-z][a-z-]*)([^#>|\n]*)`)

func TestTheDocsCommandsHaveValidFlags(t *testing.T) {
	for _, page := range allPages(t) {
		for _, line := range trainLine.FindAllStringSubmatch(strings.ReplaceAll(readText(t, page), "\\\n", ""), -1) {
			flagsOfJob := regexp.MustCompile(`--(out|checkpoint-every) \S+|--json|--help`).ReplaceAllString(line[2], "")
			if _, err := job.Parse(line[1], strings.Fields(flagsOfJob)...); err != nil {
				t.Errorf("%s: %s: %v", page, line[0], err)
			}
		}
	}
}

func TestTheMainPackagesHaveThreeExamplesWithOutput(t *testing.T) {
	for _, name := range []string{"autodiff", "data", "losses", "losses/iv", "mlmc", "models", "trainers"} {
		files, _ := filepath.Glob(root + name + "/example*_test.go")
		examples := 0
		for _, file := range files {
			examples += strings.Count(readText(t, file), "\t// Output:")
		}
		if examples < 3 {
			t.Errorf("package %s has %d", name, examples)
		}
	}
}
