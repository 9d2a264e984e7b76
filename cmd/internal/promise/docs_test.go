package promise

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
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
	_, program, _ := strings.Cut(readText(t, "../../../README.md"), "```go\n")
	program, _, _ = strings.Cut(program, "```")
	source := filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(source, []byte(program), 0o666); err != nil {
		t.Fatal(err)
	}
	run := exec.CommandContext(t.Context(), "go", "run", source)
	run.Dir = "../../../examples/dro"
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

// localLink finds a link to a file, and the heading that it names.
var localLink = regexp.MustCompile(`\]\(([^):# ]+)(?:#([^)]+))?\)|src="([^":]+)"`)

func TestTheDocsLinksLeadSomewhere(t *testing.T) {
	pages, _ := filepath.Glob("../../../docs/*.md")
	for _, page := range append(pages, "../../../README.md") {
		for _, link := range localLink.FindAllStringSubmatch(readText(t, page), -1) {
			target := filepath.Join(filepath.Dir(page), link[1]+link[3])
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if heading := link[2]; heading != "" {
				text := strings.NewReplacer("`", "", " ", "-").Replace(strings.ToLower(readText(t, target)))
				if !strings.Contains(text, "#-"+heading+"\n") {
					t.Errorf("%s: %s has no heading %s", page, target, heading)
				}
			}
		}
	}
}
