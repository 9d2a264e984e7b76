package promise

import (
	"log"
	"os"
	"path/filepath"
	"sync"
	"testing"
)

var (
	commandPath  string
	buildCommand sync.Once
)

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "nestgrad")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	commandPath = filepath.Join(dir, "nestgrad.exe")
	m.Run()
}

// nestgrad returns the path of the command, which is built once for all tests.
func nestgrad(t *testing.T) string {
	t.Helper()
	buildCommand.Do(func() { goTool(t, "build", "-o", commandPath, module+"/cmd/nestgrad") })
	return commandPath
}
