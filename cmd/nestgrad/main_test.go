package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/mlmc"
)

// The test binary stands in for the command, so the tests run real processes.
const asCommand = "NESTGRAD_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

// A process is the command, run in a folder.
type process struct {
	*exec.Cmd
	stdout, stderr strings.Builder
}

func command(t *testing.T, dir, line string) *process {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	p := &process{Cmd: exec.CommandContext(t.Context(), self, strings.Fields(line)...)}
	p.Dir, p.Env = dir, append(os.Environ(), asCommand+"=1")
	p.Stdout, p.Stderr = &p.stdout, &p.stderr
	return p
}

// expect runs the process unless it has begun, and checks its exit status and
// that it says some words on stderr.
func (p *process) expect(t *testing.T, status int, words string) *process {
	t.Helper()
	if p.Process == nil {
		if err := p.Start(); err != nil {
			t.Fatal(err)
		}
	}
	_ = p.Wait()
	said := p.stderr.String()
	if got := p.ProcessState.ExitCode(); got != status || !strings.Contains(said, words) || strings.Contains(said, "goroutine ") {
		t.Fatalf("%v ended with status %d and said %q; want %d and %q", p.Args[1:], got, said, status, words)
	}
	return p
}

// succeed returns the standard output of a command line.
func succeed(t *testing.T, dir, line string) string {
	t.Helper()
	return command(t, dir, line).expect(t, 0, "").stdout.String()
}

// A summary has the keys that scripts rely on.
type summary struct {
	Problem, Estimator, Optimizer, Stop string
	Seed, Steps, Samples, Rows          int64
	Seconds, Objective                  float64
	ObjectiveSE                         float64 `json:"objective_se"`
	Coefficients, Metrics               map[string]float64
	Params                              []float64
}

func decode[T any](t *testing.T, text string) (v T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &v); err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return v
}

func write(t *testing.T, dir, name, content string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, dir, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// flats returns a table with price = unit·(50 + 3·area − 2·age + noise).
func flats(unit float64) string {
	table, stream := "area,age,price\n", mlmc.Key(1).Stream()
	for range 300 {
		area, age := 80+20*stream.Normal(), 30+10*stream.Normal()
		table += fmt.Sprintf("%v,%v,%v\n", area, age, unit*(50+3*area-2*age+stream.Normal()))
	}
	return table
}

// withFlats returns a folder that holds flats.csv.
func withFlats(t *testing.T) string {
	dir := t.TempDir()
	write(t, dir, "flats.csv", flats(1))
	return dir
}
