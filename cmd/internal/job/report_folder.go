package job

import (
	"fmt"
	"os"
	"path/filepath"
)

// MakeReportFolder makes the folder for the report of an experiment or a
// diagnosis, before the work is done. It refuses one that holds a run, whose own
// report would be lost.
func MakeReportFolder(dir string) error {
	if _, err := os.Stat(filepath.Join(dir, runFile)); err == nil {
		return fmt.Errorf("%s holds a run, with a report of its own; choose another --out", dir)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("cannot make the folder for --out: %w", err)
	}
	return nil
}
