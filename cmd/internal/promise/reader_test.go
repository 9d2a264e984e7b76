package promise

import (
	"go/format"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/internal/testkit/publicdata"
)

// A reader follows a page of the manual in a folder of their own. They save each Go block that
// begins with a file's name, and run the commands of each console block.
type reader struct {
	*testing.T
	tolerance
	ran     bool // whether the page had a command
	dir     string
	sources []string // the Go files that were saved
}

var (
	fencedBlock = regexp.MustCompile("(?ms)^```(go|console)\n(.*?)^```$")
	sourceName  = regexp.MustCompile(`^// (\w+\.go)\n`)
)

// follow checks that a page's commands print what it shows. Under -update, it writes what they
// print into the page instead.
func follow(t *testing.T, page string, share tolerance, files ...string) {
	r := &reader{T: t, tolerance: share, dir: t.TempDir()}
	for _, file := range files {
		r.save(filepath.Base(file), readText(t, file))
	}
	text := fencedBlock.ReplaceAllStringFunc(readText(t, page), func(block string) string {
		parts := fencedBlock.FindStringSubmatch(block)
		if parts[1] == "console" {
			return "```console\n" + r.runAll(parts[2]) + "```"
		}
		if name := sourceName.FindStringSubmatch(parts[2]); name != nil {
			r.saveSource(name[1], parts[2])
		}
		return block
	})
	if !r.ran {
		t.Error("the page has no command to run")
	}
	if *update && !t.Failed() {
		if err := os.WriteFile(page, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func (r *reader) save(name, content string) (path string) {
	path = filepath.Join(r.dir, name)
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		r.Fatal(err)
	}
	return path
}

func (r *reader) saveSource(name, code string) {
	if formatted, err := format.Source([]byte(code)); err != nil || string(formatted) != code {
		r.Errorf("%s is not as gofmt would write it (%v):\n%s", name, err, code)
	}
	if path := r.save(name, code); !slices.Contains(r.sources, path) {
		r.sources = append(r.sources, path)
	}
}

// runAll runs the commands of a console block, and returns the block with what they printed.
func (r *reader) runAll(block string) string {
	var fresh strings.Builder
	for _, entry := range strings.Split("\n"+strings.TrimSuffix(block, "\n"), "\n$ ")[1:] {
		lines := strings.Split(entry, "\n")
		command, shown := lines[0], lines[1:]
		printed := r.run(strings.Fields(command))
		if !*update && match(shown, printed, r.alike) == nil {
			r.Errorf("$ %s\nprints\n%s\n\nbut the page shows\n%s\n\nIf the page is out of date, run this test with -update.",
				command, strings.Join(printed, "\n"), strings.Join(shown, "\n"))
		}
		if paired := match(shown, printed, sameWords); paired != nil {
			printed = paired
		}
		fresh.WriteString("$ " + strings.Join(append([]string{command}, printed...), "\n") + "\n")
	}
	return fresh.String()
}

// run returns the lines that a command prints on its standard output. It must give no warning.
func (r *reader) run(words []string) (lines []string) {
	r.ran = true
	var command *exec.Cmd
	switch {
	case words[0] == "nestgrad":
		command = exec.CommandContext(r.Context(), nestgrad(r.T), r.withPaths(words[1:])...)
	case slices.Equal(words, []string{"go", "run", "."}):
		command = exec.CommandContext(r.Context(), r.build("lesson", r.sources...))
	case len(words) == 3 && words[0] == "go" && words[1] == "run":
		command = exec.CommandContext(r.Context(), r.build("example", module+words[2][1:]))
	case len(words) > 3 && strings.Join(words[:3], " ") == "go run ./cmd/nestgrad":
		return r.run(append([]string{"nestgrad"}, words[3:]...))
	default:
		r.Fatalf("a console block has %q, which this test cannot run; put it in an sh block", words)
	}
	var said strings.Builder
	command.Dir, command.Stderr = r.dir, &said
	out, err := command.Output()
	if err != nil || strings.Contains(said.String(), "warning:") {
		r.Errorf("%s failed or warned (%v): %s", words, err, &said)
	}
	for line := range strings.Lines(string(out)) {
		lines = append(lines, strings.TrimRight(line, " \r\n"))
	}
	return lines
}

// build compiles a package or some files within this module.
func (r *reader) build(name string, what ...string) string {
	program := filepath.Join(r.dir, name+".exe")
	goTool(r.T, append([]string{"build", "-o", program}, what...)...)
	return program
}

// withPaths points --data at a file of the repository, or at a public data set.
func (r *reader) withPaths(args []string) []string {
	i := slices.Index(args, "--data") + 1
	if i == 0 {
		return args
	}
	if inClone, _ := filepath.Abs(root + args[i]); exists(inClone) {
		args[i] = inClone
	} else if publicdata.Source(args[i]) != "" {
		args[i] = publicdata.Path(r.T, args[i])
	}
	return args
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
